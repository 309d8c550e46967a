.onLoad <- function(...) { # nolint: object_name_linter.
  if (is.null(getOption("jags.pb"))) options(jags.pb = "text")
  setHook(packageEvent("rjags", "onLoad"), reclaim_methods)
  setHook(packageEvent("knitr", "onLoad"), register_knitr_engine)
  if (isNamespaceLoaded("knitr")) register_knitr_engine()
}

.onUnload <- function(...) { # nolint: object_name_linter.
  for (engine in session$engines) engine_stop(engine)
}

# The real rjags registers methods for the same class. Ours serve its models too, and its do not serve ours.
reclaim_methods <- function(...) {
  registerS3method("update", "jags", update.jags, asNamespace("stats"))
  registerS3method("variable.names", "jags", variable.names.jags, asNamespace("stats"))
}
