# The code of the package that use_bmodel() installs under the name rjags. Its exports are bmodel's own.

.stands_in <- TRUE

# R2jags copies this private function when it is installed. Dispatch makes the copy serve the real rjags too.
update.jags <- function(object, ...) stats::update(object, ...)
environment(update.jags) <- baseenv()

kept <- new.env()

# An R2jags that was installed beside the real rjags holds that one's copy, which calls compiled code.
mend_r2jags <- function(...) {
  r2jags <- asNamespace("R2jags")
  if (exists(".update.jags", r2jags, inherits = FALSE)) replace_in(r2jags, ".update.jags", update.jags)
}

# Most of runjags's methods start the JAGS program itself, and never call rjags.
guard_runjags <- function(...) {
  runjags <- asNamespace("runjags")
  starters <- paste0("runjags.", c("simple", "interruptible", "parallel", "background", "bgparallel", "snow"))
  starters <- intersect(c(starters, sub(".", "_", starters, fixed = TRUE)), names(runjags))
  kept$starters <- mget(starters, runjags)
  refuse <- function(...) {
    stop("this method of runjags would run JAGS itself, not bmodel; use method = \"rjags\" or \"rjparallel\"",
      call. = FALSE
    )
  }
  for (name in starters) replace_in(runjags, name, refuse)
}

replace_in <- function(namespace, name, value) {
  unlockBinding(name, namespace)
  assign(name, value, namespace)
  lockBinding(name, namespace)
}

hooks <- list(R2jags = mend_r2jags, runjags = guard_runjags)

.onLoad <- function(...) { # nolint: object_name_linter.
  for (package in names(hooks)) setHook(packageEvent(package, "onLoad"), hooks[[package]])
  if (isNamespaceLoaded("runjags")) guard_runjags()
}

.onUnload <- function(...) { # nolint: object_name_linter.
  for (package in names(hooks)) {
    event <- packageEvent(package, "onLoad")
    setHook(event, Filter(function(hook) !identical(hook, hooks[[package]]), getHook(event)), "replace")
  }
  if (isNamespaceLoaded("runjags")) {
    for (name in names(kept$starters)) replace_in(asNamespace("runjags"), name, kept$starters[[name]])
  }
}
