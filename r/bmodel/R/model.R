# A model object is a list of functions around one environment, `self`. That holds all that is needed to start the
# chains again, so the engine behind it can be lost, to saveRDS() or the end of a worker, and be replaced.

jags.model <- function(file, data = sys.frame(sys.parent()), inits, n.chains = 1, n.adapt = 1000, quiet = FALSE) {
  if (missing(file)) fail("Model file name missing")
  self <- new.env(parent = emptyenv())
  self$chains <- check_count(n.chains, "n.chains")
  self$n_adapt <- check_count(n.adapt, "n.adapt", 0)
  self$source <- read_model(file)
  self$data <- read_data(data, self$source$text)
  inits <- read_inits(if (!missing(inits)) inits, self$chains)
  self$generators <- vapply(seq_along(inits), function(k) {
    c(inits[[k]][[".RNG.name"]], generators[(k - 1) %% length(generators) + 1])[1]
  }, "")
  # A data block draws by the data's own seed, or else by the first chain's.
  seeds <- c(if (is.list(data)) seed_text(data), seed_text(inits[[1]]), paste(entropy(4), collapse = " "))
  self$data_seed <- seeds[!is.na(seeds)][1]

  reply <- open_model(self, inits)
  restart_counter(self)
  if (!quiet) {
    cat("Compiled by bmodel: ", self$observations, " observed nodes, ", self$chains, " chain(s)\n", sep = "")
  }
  if (!is.environment(data)) for (name in fields(reply, "unused", 1)) warn("Unused variable \"", name, "\" in data")
  for (name in names(Filter(function(x) any(is.nan(x)), self$data))) {
    warn(name, " holds NaN, which is taken as missing; write NA if that is meant")
  }
  pass_on(reply, quiet)
  model_object(self)
}

model_object <- function(self) {
  structure(class = "jags", list(
    ptr = function() self,
    data = function() model_data(self),
    model = function() self$source$text,
    state = function(internal = FALSE) {
      if (state_is_behind(self)) advance(self, 0, "none")
      model_state(self, internal)
    },
    nchain = function() self$chains,
    iter = function() self$iter,
    sync = function() invisible(),
    recompile = function() {
      open_model(self, model_state(self, TRUE))
      restart_counter(self)
      invisible()
    }
  ))
}

is_our_model <- function(object) {
  is.list(object) && is.function(object[["ptr"]]) && identical(topenv(environment(object[["ptr"]])), topenv())
}

self_of <- function(object) {
  if (!inherits(object, "jags")) fail("Invalid JAGS model: it must come from jags.model()")
  if (!is_our_model(object)) {
    fail("this model was made by rjags itself; make it again with bmodel's jags.model(), or call rjags by rjags::")
  }
  object$ptr()
}

open_model <- function(self, inits) {
  engine <- self$engine
  if (!engine_is_ready(engine)) {
    engine_stop(engine)
    engine <- engine_start()
  }
  opened <- FALSE
  on.exit(if (!opened) engine_stop(engine))
  owned <- c(list(self$data), lapply(inits, as_arrays))
  arrays <- do.call(c, owned)
  writeLines(self$source$text, engine_file(engine, "model"), useBytes = TRUE)
  writeBin(as.double(unlist(arrays, use.names = FALSE)), engine_file(engine, "input"), endian = "little")
  dims <- vapply(arrays, function(x) paste(if (is.null(dim(x))) length(x) else dim(x), collapse = ","), "")
  seeds <- vapply(inits, seed_text, "")
  unseeded <- is.na(seeds)
  seeds[unseeded] <- paste(paste(entropy(4), collapse = " "), which(unseeded))
  reply <- engine_ask(engine, c(
    "open", request_lines("name", self$source$name), request_lines("seed", self$data_seed),
    if (!grepl("\\.bm$", self$source$name)) "dialect\tjags", if (all(unseeded)) "start\ttogether",
    request_lines("chain", seeds),
    request_lines("array", rep(seq_along(owned) - 1L, lengths(owned)), names(arrays), dims)
  ))
  self$engine <- engine
  self$monitored <- NULL
  self$variables <- stats::setNames(parse_dims(fields(reply, "variable", 2)), fields(reply, "variable", 1))
  self$unknowns <- stats::setNames(parse_dims(fields(reply, "unknown", 2)), fields(reply, "unknown", 1))
  self$state_size <- sum(vapply(self$unknowns, prod, 0)) + 3
  self$samplers <- stats::setNames(fields(reply, "sampler", 2), fields(reply, "sampler", 1))
  self$observations <- as.integer(fields(reply, "observations", 1))
  with_values(engine, function(read) take_state(self, read))
  self$data <- self$data[!names(self$data) %in% fields(reply, "unused", 1)]
  reg.finalizer(self, release, onexit = TRUE)
  opened <- TRUE
  reply
}

release <- function(self) engine_stop(self$engine)

# Returns the model's engine, first starting a new one from the last state if need be.
engine_of <- function(self) {
  if (!engine_is_ready(self$engine)) {
    open_model(self, model_state(self, TRUE))
    self$owed <- max(self$owed, self$n_adapt)
  }
  self$engine
}

take_state <- function(self, read) {
  self$state <- read(self$state_size * self$chains)
  self$moved <- FALSE
}

# Adaptation may still be owed, or an interrupted call may have moved the chains and brought back no state.
state_is_behind <- function(self) {
  (self$owed > 0 || self$moved && self$engine$warm) && engine_is_ready(self$engine)
}

move_chains <- function(self, lines, progress) {
  force(progress)
  self$moved <- TRUE
  engine_ask(self$engine, lines, progress)
}

model_state <- function(self, internal) {
  sizes <- vapply(self$unknowns, prod, 0)
  lapply(seq_len(self$chains), function(chain) {
    values <- self$state[(chain - 1) * self$state_size + seq_len(self$state_size)]
    state <- Map(function(dims, size, end) shaped(values[end - size + seq_len(size)], dims),
      self$unknowns, sizes, cumsum(sizes)
    )
    if (!internal) {
      return(state)
    }
    c(list(.RNG.state = as.integer(utils::tail(values, 3))), state, list(.RNG.name = self$generators[chain]))
  })
}

model_data <- function(self) {
  if (is.null(self$all_data)) {
    engine <- engine_of(self)
    reply <- engine_ask(engine, "data")
    dims <- stats::setNames(parse_dims(fields(reply, "array", 2)), fields(reply, "array", 1))
    read_all <- function(read) lapply(dims, function(shape) shaped(read(prod(shape)), shape))
    self$all_data <- if (length(dims) > 0) with_values(engine, read_all) else list()
  }
  self$all_data
}

# Adaptation is only owed at first. It is run with the first update or sample, as one warm-up, because bmodel's
# samplers lay out their tuning over a known length.
restart_counter <- function(self) {
  self$iter <- 0
  self$owed <- 0
  self$adapting <- !all(grepl("^(conjugate|enumeration|forward|normal block)", names(self$samplers)))
  owe_adaptation(self, self$n_adapt)
}

owe_adaptation <- function(self, steps) {
  if (self$adapting) {
    self$iter <- self$iter + steps
    self$owed <- self$owed + steps
  }
}

# However little was asked for, warm-up is long enough to tune and review the chains.
warmup_line <- function(self, steps = 0) {
  if (self$engine$warm) {
    return(NULL)
  }
  least <- check_count(getOption("bmodel.warmup", 1000), "the option bmodel.warmup", 100)
  sprintf("warmup\t%.0f", max(self$owed + steps, least))
}

advance <- function(self, steps, progress) {
  engine <- engine_of(self)
  lines <- c("update", warmup_line(self, steps), sprintf("steps\t%d", if (engine$warm) steps else 0L))
  reply <- move_chains(self, lines, progress)
  with_values(engine, function(read) take_state(self, read))
  count_steps(self, steps)
  pass_on(reply)
}

count_steps <- function(self, steps) {
  self$owed <- 0
  self$iter <- self$iter + steps
}

adapt <- function(object, n.iter, end.adaptation = FALSE, progress.bar, ...) {
  self <- self_of(object)
  steps <- check_count(n.iter, "n.iter", 0)
  if (!self$adapting) {
    return(invisible(TRUE))
  }
  if (self$engine$warm && steps > 0) advance(self, steps, progress_style(progress.bar)) else owe_adaptation(self, steps)
  if (end.adaptation) self$adapting <- FALSE
  self$iter > 0
}

# The methods are registered for the class "jags", which the real rjags may be using in the same session.
real_method <- function(name) {
  if (!real_rjags_is_loaded()) fail("this model was made by rjags itself; make it again with bmodel's jags.model()")
  get(name, asNamespace("rjags"))
}

update.jags <- function(object, n.iter = 1, by, progress.bar, ...) {
  if (!is_our_model(object)) {
    bar <- if (missing(progress.bar)) getOption("jags.pb") else progress.bar
    return(real_method("update.jags")(object, n.iter, progress.bar = bar, ...))
  }
  advance(self_of(object), check_count(n.iter, "n.iter"), progress_style(progress.bar))
  invisible()
}

coef.jags <- function(object, chain = 1, ...) {
  if (check_count(chain, "chain") > object$nchain()) fail("the model has only ", object$nchain(), " chain(s)")
  object$state()[[chain]]
}

variable.names.jags <- function(object, ...) {
  if (is_our_model(object)) names(self_of(object)$variables) else real_method("variable.names.jags")(object, ...)
}

print.jags <- function(x, ...) {
  cat("JAGS model:\n\n")
  writeLines(x$model())
  partly <- vapply(x$data(), anyNA, NA)
  if (!all(partly)) cat("Fully observed variables:\n", names(which(!partly)), "\n")
  if (any(partly)) cat("Partially observed variables:\n", names(which(partly)), "\n")
  invisible(x)
}

list.samplers <- function(object) {
  samplers <- self_of(object)$samplers
  strsplit(samplers[names(samplers) != "forward"], ", ", fixed = TRUE)
}
