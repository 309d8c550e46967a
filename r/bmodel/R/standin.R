# use_bmodel() installs a small package named rjags in a temporary library, and puts that library first, both
# here and for the R processes that this one starts.

real_rjags_is_loaded <- function() {
  isNamespaceLoaded("rjags") && !exists(".stands_in", asNamespace("rjags"), inherits = FALSE)
}

use_bmodel <- function(use = TRUE) {
  if (!isTRUE(use) && !isFALSE(use)) fail("use must be TRUE or FALSE")
  before <- !is.null(session$standin)
  if (use) begin_standin() else if (before) end_standin()
  invisible(before)
}

begin_standin <- function() {
  if (real_rjags_is_loaded()) {
    fail(
      "the real rjags is already loaded, so JAGS would still be used. ",
      "Restart R, and call use_bmodel() before loading rjags or a package that is built on it."
    )
  }
  # It is in force already, or this is a worker that has inherited it.
  if (isNamespaceLoaded("rjags")) {
    return()
  }
  bmodel_program()
  if (!is.null(session$standin)) end_standin()
  library <- new_folder()
  session$standin <- list(library = normalizePath(library, "/"), r_libs = Sys.getenv("R_LIBS", NA))
  begun <- FALSE
  on.exit(if (!begun) end_standin())
  .libPaths(c(library, .libPaths()))
  Sys.setenv(R_LIBS = paste(unique(c(.libPaths(), own_library())), collapse = .Platform$path.sep))
  install_standin(library)
  check_workers()
  asNamespace("rjags")
  begun <- TRUE
  message("Packages built on rjags now run on bmodel, not JAGS. Undo this with use_bmodel(FALSE).")
}

own_library <- function() dirname(getNamespaceInfo("bmodel", "path"))

install_standin <- function(library) {
  source <- new_folder()
  on.exit(unlink(source, recursive = TRUE))
  dir.create(file.path(source, "R"))
  dir.create(file.path(source, "data"))
  file.copy(system.file("standin", "rjags.R", package = "bmodel"), file.path(source, "R"))
  file.copy(system.file("data", "LINE.R", package = "bmodel"), file.path(source, "data"))
  writeLines("LINE", file.path(source, "data", "datalist"))
  write.dcf(file = file.path(source, "DESCRIPTION"), list(
    Package = "rjags", Version = "4-17", Title = "A Stand-in that Runs on bmodel", Depends = "coda",
    Description = "Made by bmodel::use_bmodel().", Author = "bmodel", License = "as bmodel",
    Maintainer = utils::packageDescription("bmodel")$Maintainer
  ))
  shared <- toString(setdiff(getNamespaceExports("bmodel"), c("bmodel", "bmodel_program", "use_bmodel")))
  writeLines(sprintf(c("importFrom(bmodel, %s)", "export(%s)"), shared), file.path(source, "NAMESPACE"))
  flags <- c("--no-docs", "--no-byte-compile", "--no-test-load", "--no-staged-install", "-l", shQuote(library))
  said <- run_r("R", c("--vanilla", "CMD", "INSTALL", flags, shQuote(source)))
  if (!is.null(attr(said, "status"))) {
    fail(paste(c("the stand-in for rjags could not be installed:", said), collapse = "\n"))
  }
}

run_r <- function(program, arguments) {
  suppressWarnings(system2(file.path(R.home("bin"), program), arguments, stdout = TRUE, stderr = TRUE))
}

# A start-up file that sets R_LIBS or .libPaths() can put the real rjags first again in every new process.
check_workers <- function() {
  # The process that checks may itself call use_bmodel(), from the user's profile.
  if (nzchar(Sys.getenv("BMODEL_CHECKING_WORKERS"))) {
    return()
  }
  Sys.setenv(BMODEL_CHECKING_WORKERS = "1")
  on.exit(Sys.unsetenv("BMODEL_CHECKING_WORKERS"))
  said <- run_r("Rscript", c("-e", shQuote("writeLines(c('', packageDescription('rjags')[['Author']]))")))
  if (!"bmodel" %in% said) {
    fail(
      "parallel workers would not find bmodel's stand-in for rjags, and could still use JAGS. ",
      "A start-up file (.Renviron or .Rprofile) sets R_LIBS or .libPaths(); set R_LIBS_USER there instead."
    )
  }
}

end_standin <- function() {
  if (isNamespaceLoaded("rjags") && !real_rjags_is_loaded()) unload_with_users("rjags")
  standin <- session$standin
  .libPaths(setdiff(.libPaths(), standin$library))
  if (is.na(standin$r_libs)) Sys.unsetenv("R_LIBS") else Sys.setenv(R_LIBS = standin$r_libs)
  unlink(standin$library, recursive = TRUE)
  session$standin <- NULL
}

# A package that imported the stand-in's functions would go on using them.
unload_with_users <- function(name) {
  for (user in getNamespaceUsers(name)) {
    if (isNamespaceLoaded(user)) {
      unload_with_users(user)
      message("Unloaded ", user, ", which had been using bmodel; load it again to use JAGS.")
    }
  }
  attached <- paste0("package:", name)
  if (attached %in% search()) suppressWarnings(detach(attached, character.only = TRUE, force = TRUE))
  unloadNamespace(name)
}
