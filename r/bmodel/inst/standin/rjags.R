# The code of the package that use_bmodel() installs under the name rjags. Its exports are bmodel's own.

.stands_in <- TRUE

# R2jags copies this private function when it is installed. Dispatch makes the copy serve the real rjags too.
update.jags <- function(object, ...) stats::update(object, ...)
environment(update.jags) <- baseenv()

# The functions that have been replaced in memory, by package.
originals <- new.env()

put <- function(package, name, value) {
  places <- list(asNamespace(package))
  if (paste0("package:", package) %in% search()) places <- c(places, as.environment(paste0("package:", package)))
  for (place in Filter(function(place) name %in% names(place), places)) {
    unlockBinding(name, place)
    assign(name, value, place)
    lockBinding(name, place)
  }
}

replace_in <- function(package, name, value) {
  originals[[package]][[name]] <- asNamespace(package)[[name]]
  put(package, name, value)
}

refusal <- function(what, instead) {
  function(...) stop(what, " would run JAGS itself, not bmodel; use ", instead, call. = FALSE)
}

# An R2jags that was installed beside the real rjags holds that one's update.jags, which calls compiled code.
mend_r2jags <- function(...) {
  originals$R2jags <- list()
  replace_in("R2jags", ".update.jags", update.jags)
  replace_in("R2jags", "jags2", refusal("jags2()", "jags()"))
}

# Most of runjags's methods start the JAGS program, and never call rjags. Each gives way to the one that
# does the same through rjags, or is refused if there is none.
mend_runjags <- function(...) {
  originals$runjags <- list()
  full_name <- asNamespace("runjags")$getrunjagsmethod
  instead <- c(simple = "rjags", interruptible = "rjags", parallel = "rjparallel", snow = "rjparallel")
  replace_in("runjags", "getrunjagsmethod", function(method) {
    method <- full_name(method)
    if (isTRUE(method %in% names(instead))) instead[[method]] else method
  })
  for (name in outer(c("runjags.", "runjags_"), c(names(instead), "background"), paste0)) {
    replace_in("runjags", name, refusal("this method of runjags", "method = \"rjags\" or \"rjparallel\""))
  }
}

hooks <- list(R2jags = mend_r2jags, runjags = mend_runjags)

.onLoad <- function(...) { # nolint: object_name_linter.
  for (package in names(hooks)) setHook(packageEvent(package, "onLoad"), hooks[[package]])
  if (isNamespaceLoaded("runjags")) mend_runjags()
}

.onUnload <- function(...) { # nolint: object_name_linter.
  for (package in names(hooks)) {
    event <- packageEvent(package, "onLoad")
    setHook(event, Filter(function(hook) !identical(hook, hooks[[package]]), getHook(event)), "replace")
  }
  for (package in Filter(isNamespaceLoaded, names(originals))) {
    for (name in names(originals[[package]])) put(package, name, originals[[package]][[name]])
  }
}
