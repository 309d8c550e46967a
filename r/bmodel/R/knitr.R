# A {bmodel} chunk holds a model. It is written to a file, whose path goes to the variable named by output.var.
register_knitr_engine <- function(...) knitr::knit_engines$set(bmodel = knitr_engine)

knitr_engine <- function(options) {
  if (!isFALSE(options$eval)) {
    name <- options$output.var
    if (!is.character(name) || length(name) != 1) {
      fail("a bmodel chunk needs the option output.var, which names the variable that gets the model")
    }
    if (isTRUE(options$cache > 0)) fail("a bmodel chunk cannot be cached; give it cache = FALSE")
    path <- file.path(new_folder(), paste0(gsub("[^[:alnum:]_-]", "-", name), ".bm"))
    writeLines(enc2utf8(options$code), path, useBytes = TRUE)
    assign(name, path, knitr::knit_global())
  }
  knitr::engine_output(options, options$code, "")
}
