# Runs at installation. In a clone it builds the program into the package; a release's package already holds it.
program <- file.path(getwd(), "inst", "bin", if (.Platform$OS.type == "windows") "bmodel.exe" else "bmodel")
in_clone <- file.exists("../../cmd/bmodel/main.go")

if (in_clone && nzchar(Sys.which("go"))) {
  message("building the bmodel program with Go")
  Sys.setenv(CGO_ENABLED = "0")
  setwd("../..")
  if (system2("go", c("build", "-trimpath", shQuote("-ldflags=-s -w"), "-o", shQuote(program), "./cmd/bmodel")) != 0) {
    stop("Go could not build the program", call. = FALSE)
  }
} else if (!file.exists(program) && !nzchar(Sys.getenv("BMODEL")) && !nzchar(Sys.which("bmodel"))) {
  stop("there is no bmodel program to install. Install this package from a clone with Go on the PATH, ",
    "or from a release archive, or set BMODEL to the program's path.",
    call. = FALSE
  )
}
