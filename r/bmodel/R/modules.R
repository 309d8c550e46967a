# JAGS's modules and factories, kept as names only: bmodel chooses its own samplers, and always has all its
# distributions. Wrappers stop if the names that they know are absent.

session$modules <- c("basemod", "bugs")
session$switched_off <- character()

known_modules <- c("basemod", "bugs", "dic", "glm", "lecuyer", "mix", "msm")

factories <- list(
  sampler = c(
    "mix::TemperedMix", paste0("glm::", c("Holmes-Held", "Generic", "ScaledWishart", "ScaledGamma")),
    paste0("bugs::", c("BinomSlice", "RW1", "Censored", "Sum", "DSum", "Conjugate", "Dirichlet", "MNormal")),
    "base::Finite", "base::Slice"
  ),
  monitor = c(paste0("dic::", c("WAIC", "PDTrace", "PD", "Deviance")), "base::Variance", "base::Mean", "base::Trace"),
  rng = c("lecuyer::RngStream", "base::BaseRNG")
)

load.module <- function(name, path, quiet = FALSE) {
  if (!is.character(name) || length(name) != 1) fail("invalid name")
  if (!name %in% known_modules) {
    fail("bmodel cannot load the JAGS module ", name, "; write its distributions in the model instead")
  }
  if (!name %in% session$modules) {
    session$modules <- c(session$modules, name)
    if (!quiet) message("module ", name, " loaded")
  }
  invisible()
}

unload.module <- function(name, quiet = FALSE) {
  if (!is.character(name) || length(name) != 1) fail("invalid name")
  if (!name %in% session$modules) {
    warn("module ", name, " not loaded")
  } else if (!quiet) {
    cat("Module", name, "unloaded\n")
  }
  session$modules <- setdiff(session$modules, name)
  invisible()
}

list.modules <- function() session$modules

list.factories <- function(type) {
  names <- factories[[match.arg(type, names(factories))]]
  names <- names[sub("::.*", "", names) %in% sub("basemod", "base", session$modules)]
  data.frame(factory = names, status = !names %in% session$switched_off)
}

set.factory <- function(name, type, state) {
  if (!isTRUE(name %in% list.factories(type)$factory)) fail("there is no ", type, " factory named ", toString(name))
  state <- as.logical(state)
  if (length(state) != 1 || is.na(state)) fail("state must be TRUE or FALSE")
  session$switched_off <- c(setdiff(session$switched_off, name), if (!state) name)
  invisible()
}

jags.version <- function() package_version("4.3.1")

# Gives whole numbers that differ between calls and between processes, and leaves R's own generator alone.
entropy <- function(count) {
  session$count <- session$count + 1
  path <- tempfile(paste0("bmodel-", Sys.getpid(), "-"), tempdir(check = TRUE))
  on.exit(unlink(path))
  vapply(seq_len(count), function(k) {
    writeLines(c(path, Sys.info()[["nodename"]], format(Sys.time(), "%F %H:%M:%OS6"), session$count, k), path)
    strtoi(substr(tools::md5sum(path), 1, 7), 16L)
  }, 0L)
}

parallel.seeds <- function(factory, nchain) {
  if (!isTRUE(factory %in% list.factories("rng")$factory)) fail("RNG factory not found: ", toString(factory))
  names <- rep_len(if (factory == "base::BaseRNG") generators else factory, check_count(nchain, "nchain"))
  lapply(names, function(name) list(.RNG.name = name, .RNG.state = entropy(4)))
}
