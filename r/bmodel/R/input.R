# Turns what a user gives jags.model() into plain text and arrays.

generators <- paste0("base::", c("Wichmann-Hill", "Marsaglia-Multicarry", "Super-Duper", "Mersenne-Twister"))
generator_fields <- c(".RNG.name", ".RNG.seed", ".RNG.state")

read_model <- function(file) {
  if (inherits(file, "connection")) {
    if (!isOpen(file)) {
      open(file, "rt")
      on.exit(close(file))
    }
    return(list(name = "model", text = readLines(file, warn = FALSE)))
  }
  if (!is.character(file) || length(file) != 1) fail("file must be the name of a model file, or a connection")
  if (!file.exists(file) || dir.exists(file)) {
    fail("Cannot open model file \"", file, "\". For a model in a string, use textConnection().")
  }
  list(name = path.expand(file), text = readLines(file, warn = FALSE))
}

as_numbers <- function(x, name) {
  if (is.data.frame(x)) {
    if (!all(vapply(x, function(column) is.numeric(column) || is.logical(column) || is.factor(column), NA))) {
      fail(name, " is a data frame with a column that is not numbers")
    }
    x <- data.matrix(x)
  }
  x <- unwrap_numbers(x)
  if (inherits(x, "integer64")) fail(name, " holds 64-bit integers; convert it with bit64::as.double.integer64()")
  if (!is.factor(x) && !typeof(x) %in% c("double", "integer", "logical")) {
    fail(name, " must be numbers, logical values or a factor, not ", class(x)[1])
  }
  shaped(as.double(unclass(x)), dim(x))
}

# rjags also takes a list of single numbers, and numbers as text, which as.matrix() makes of a mixed data frame.
unwrap_numbers <- function(x) {
  is_single <- function(cell) length(cell) == 1 && (is.numeric(cell) || is.logical(cell))
  if (is.character(x) || is.list(x) && all(vapply(x, is_single, NA))) {
    numbers <- suppressWarnings(as.double(x))
    if (!any(is.na(numbers) & !is.na(x))) x <- shaped(numbers, dim(x))
  }
  x
}

shaped <- function(values, dims) {
  if (length(dims) > 1) dim(values) <- unname(dims)
  values
}

check_named <- function(values, what) {
  if (!is.list(values) || sum(nzchar(names(values), keepNA = TRUE), na.rm = TRUE) < length(values)) {
    fail(what, " must be a list in which every element has a name")
  }
  twice <- unique(names(values)[duplicated(names(values))])
  if (length(twice) > 0) fail("Duplicated names in ", what, ": ", paste(twice, collapse = ", "))
}

as_arrays <- function(values) {
  values <- values[lengths(values) > 0 & !names(values) %in% generator_fields]
  Map(as_numbers, values, names(values))
}

# The words of a model that may be data: not its comments, functions or counters.
model_words <- function(text) {
  text <- paste(sub("#.*", "", text, useBytes = TRUE), collapse = "\n")
  text <- gsub("(?s)/\\*.*?\\*/", " ", text, perl = TRUE, useBytes = TRUE)
  find <- function(pattern) regmatches(text, gregexpr(pattern, text, perl = TRUE, useBytes = TRUE))[[1]]
  words <- find("(?<![\\w.])[A-Za-z][\\w.]*+(?!\\s*[({])")
  setdiff(words, find("\\bfor\\s*\\(\\s*\\K[\\w.]+"))
}

read_data <- function(data, text) {
  if (is.environment(data)) {
    found <- mget(model_words(text), data, ifnotfound = list(NULL))
    return(as_arrays(Filter(function(x) is.numeric(x) || is.logical(x) || is.factor(x) || is.data.frame(x), found)))
  }
  if (is.null(data)) {
    return(list())
  }
  check_named(data, "data")
  data <- as.list(data)
  # What the model never names may be of any kind, such as a data frame's column of labels.
  idle <- !vapply(data, function(x) is.numeric(x) || is.logical(x), NA) & !names(data) %in% model_words(text)
  data[idle] <- list(NA)
  as_arrays(data)
}

# Returns a list for each chain.
read_inits <- function(inits, chains) {
  if (is.function(inits)) {
    make <- inits
    inits <- lapply(seq_len(chains), function(k) if ("chain" %in% names(formals(make))) make(chain = k) else make())
  } else if (length(inits) == 0) {
    inits <- rep(list(list()), chains)
  } else if (!is.list(inits)) {
    fail("inits must be a list or a function")
  } else if (!is.null(names(inits)) && !all(vapply(inits, function(x) is.list(x) && !is.data.frame(x), NA))) {
    inits <- rep(list(inits), chains)
  } else if (length(inits) != chains) {
    fail("Length mismatch between inits and n.chains: there are ", length(inits), " lists for ", chains, " chains")
  }
  lapply(unname(inits), function(values) {
    if (is.null(values)) values <- list()
    check_named(values, "inits")
    check_generator(values)
    c(as_arrays(values), values[names(values) %in% generator_fields])
  })
}

check_generator <- function(values) {
  name <- values[[".RNG.name"]]
  seed <- c(values[[".RNG.seed"]], values[[".RNG.state"]])
  if (is.null(name) && !is.null(seed)) {
    fail(".RNG.seed and .RNG.state need .RNG.name too, such as \"base::Mersenne-Twister\"")
  }
  if (!is.null(name) && !isTRUE(name %in% c(generators, "lecuyer::RngStream"))) {
    fail("RNG name ", toString(name), " not found; use one of ", toString(generators))
  }
  if (!is.null(seed) && (!is.numeric(seed) || anyNA(seed))) fail(".RNG.seed and .RNG.state must be numbers")
}

# Gives the text from which the engine derives a stream, or NA if the values hold no seed.
seed_text <- function(values) {
  seed <- if (is.null(values[[".RNG.state"]])) values[[".RNG.seed"]] else values[[".RNG.state"]]
  if (is.null(seed)) {
    return(NA_character_)
  }
  paste(c(values[[".RNG.name"]], sprintf("%.0f", trunc(as.double(seed)))), collapse = " ")
}

read.jagsdata <- function(file) {
  values <- new.env()
  eval(parse(file), values)
  as.list(values, all.names = TRUE)
}

read.bugsdata <- function(file) {
  # BUGS fills an array with its last index running fastest.
  by_rows <- function(...) {
    parts <- list(...)
    dims <- c(parts[[".Dim"]], parts[["dim"]])
    values <- if (is.null(parts[[".Data"]])) parts[[1]] else parts[[".Data"]]
    if (length(dims) < 2) {
      return(values)
    }
    if (length(values) != prod(dims)) fail("an array of ", length(values), " values has the shape ", toString(dims))
    aperm(array(values, rev(dims)))
  }
  do.call(c, lapply(parse(file), eval, list(structure = by_rows), baseenv()))
}

read.data <- function(file, format = c("jags", "bugs")) {
  if (match.arg(format) == "jags") read.jagsdata(file) else read.bugsdata(file)
}
