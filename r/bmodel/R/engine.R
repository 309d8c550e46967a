# The client of `bmodel engine`, whose protocol is in docs/engine.md. Requests go down a pipe, and replies
# come back as files, because base R's pipes go one way.

protocol <- "1"

# What lasts for the R session: the running engines by folder, the modules, and the stand-in for rjags.
session <- new.env()
session$engines <- list()
session$count <- 0
session$collect_at <- 8

# R allows about 125 connections, so the engines that have been idle longest give way.
most_engines <- 64

bmodel_program <- function() {
  chosen <- Sys.getenv("BMODEL")
  if (nzchar(chosen)) {
    found <- if (file.exists(chosen)) chosen else Sys.which(chosen)
    if (!nzchar(found) || dir.exists(found)) fail("BMODEL is ", chosen, ", but there is no such program")
    return(normalizePath(found))
  }
  own <- system.file("bin", if (.Platform$OS.type == "windows") "bmodel.exe" else "bmodel", package = "bmodel")
  found <- if (nzchar(own)) own else Sys.which("bmodel")
  if (!nzchar(found)) fail("the bmodel program was not found; set the environment variable BMODEL to its path")
  normalizePath(found)
}

fail <- function(...) stop(errorCondition(paste0(...), class = "bmodel_error"))

warn <- function(...) warning(warningCondition(paste0(...), class = "bmodel_warning"))

check_count <- function(x, name, least = 1) {
  if (!is.numeric(x) || length(x) != 1 || !isTRUE(x >= least && x <= .Machine$integer.max)) {
    fail(name, " must be one number, of at least ", least)
  }
  as.integer(x)
}

new_folder <- function() {
  # A forked worker shares its parent's temporary folder.
  dir <- tempfile(paste0("bmodel-", Sys.getpid(), "-"), tempdir(check = TRUE))
  dir.create(dir, mode = "0700")
  dir
}

threads_flag <- function() {
  threads <- getOption("bmodel.threads")
  if (!is.null(threads)) paste0("--threads=", check_count(threads, "the option bmodel.threads"))
}

# R cannot see the memory that an engine holds, so it is prompted to collect the models that are no longer used.
make_room <- function() {
  if (length(session$engines) >= session$collect_at) {
    gc()
    session$collect_at <- length(session$engines) + 8
  }
  if (length(session$engines) >= most_engines) {
    engine_stop(session$engines[[which.min(vapply(session$engines, function(engine) engine$used, 0))]])
  }
}

engine_start <- function() {
  program <- bmodel_program()
  threads <- threads_flag()
  make_room()
  engine <- new.env(parent = emptyenv())
  engine$dir <- new_folder()
  engine$pid <- Sys.getpid()
  engine$busy <- FALSE
  engine$used <- session$count
  command <- paste(
    shQuote(program), "engine", shQuote(engine$dir), threads, "2>", shQuote(engine_file(engine, "log")),
    "|| echo died >", shQuote(engine_file(engine, "died"))
  )
  # The shell must outlast Ctrl-C. That of Windows strips the outer quotes.
  command <- if (.Platform$OS.type == "windows") paste0("\"", command, "\"") else paste("trap '' INT;", command)
  engine$pipe <- pipe(command, "wb")
  session$engines[[engine$dir]] <- engine
  greeted <- FALSE
  on.exit(if (!greeted) engine_stop(engine))
  spoken <- fields(engine_ask(engine, c("hello", request_lines("client", engine$pid))), "protocol", 1)
  if (!identical(spoken, protocol)) {
    fail(program, " speaks protocol ", spoken, " and this package speaks ", protocol, "; install both from one release")
  }
  greeted <- TRUE
  engine
}

engine_file <- function(engine, name) file.path(engine$dir, name)

# An engine that was saved and read back is a copy, and one seen from a forked worker is its parent's.
engine_is_ours <- function(engine) {
  !is.null(engine) && engine$pid == Sys.getpid() && identical(session$engines[[engine$dir]], engine)
}

engine_is_ready <- function(engine) {
  engine_is_ours(engine) && !engine$busy &&
    identical(file.exists(engine_file(engine, c("log", "died"))), c(TRUE, FALSE))
}

engine_stop <- function(engine) {
  if (is.null(engine) || !identical(session$engines[[engine$dir]], engine)) {
    return(invisible())
  }
  session$engines[[engine$dir]] <- NULL
  if (engine$pid != Sys.getpid()) {
    return(invisible())
  }
  # After closeAllConnections() the pipe's number may be another connection's.
  open <- tryCatch(getConnection(engine$pipe), error = function(e) NULL)
  if (identical(attr(open, "conn_id"), attr(engine$pipe, "conn_id"))) {
    # Workers that R has started hold the pipe open too, so closing it is not enough.
    if (!file.exists(engine_file(engine, "died"))) try(engine_send(engine, "quit"), silent = TRUE)
    try(suppressWarnings(close(engine$pipe)), silent = TRUE)
  }
  unlink(engine$dir, recursive = TRUE)
}

# Makes a line for each element of the fields.
request_lines <- function(key, ...) {
  escape <- function(x) {
    x <- gsub("\\", "\\\\", enc2utf8(as.character(x)), fixed = TRUE)
    gsub("\r", "\\r", gsub("\n", "\\n", gsub("\t", "\\t", x, fixed = TRUE), fixed = TRUE), fixed = TRUE)
  }
  do.call(paste, c(key, lapply(list(...), escape), sep = "\t", recycle0 = TRUE))
}

unescape <- function(x) {
  found <- gregexpr("\\\\.", x)
  meanings <- c("\\\\" = "\\", "\\t" = "\t", "\\n" = "\n", "\\r" = "\r")
  regmatches(x, found) <- lapply(regmatches(x, found), function(escapes) meanings[escapes])
  x
}

engine_send <- function(engine, lines) {
  writeLines(c(lines, ""), engine$pipe, useBytes = TRUE)
  flush(engine$pipe)
}

# Sends a request and returns the lines of its reply, having raised its errors.
engine_ask <- function(engine, lines, progress = "none") {
  force(progress)
  session$count <- session$count + 1
  engine$used <- session$count
  engine$busy <- TRUE
  engine_send(engine, lines)
  # After an interrupt the chains stop where they are. After a second, the engine stays busy and is replaced.
  # Compiling cannot be stopped, so then the engine is ended instead.
  on.exit(if (engine$busy && engine_is_ours(engine) && !lines[1] %in% c("open", "fit")) {
    engine_send(engine, "stop")
    engine_wait(engine, "none")
  })
  reply <- engine_wait(engine, progress)
  errors <- fields(reply, "error", 1)
  if (length(errors) > 0) fail(paste(unescape(c(errors, fields(reply, "warning", 1))), collapse = "\n"))
  reply
}

engine_wait <- function(engine, progress) {
  files <- engine_file(engine, c("reply", "died", "log"))
  bar <- progress_bar(engine_file(engine, "progress"), progress)
  on.exit(bar$close())
  waited <- 0
  while (!(there <- file.exists(files))[1]) {
    if (there[2] || (!there[3] && waited > 5)) engine_died(engine)
    pause <- min(1e-4 + waited / 10, 0.05)
    Sys.sleep(pause)
    waited <- waited + pause
    if (waited > 0.5) bar$show()
  }
  lines <- readLines(files[1], encoding = "UTF-8")
  suspendInterrupts({
    engine$warm <- "warm" %in% lines
    unlink(files[1])
    engine$busy <- FALSE
  })
  bar$finish()
  split_lines <- strsplit(lines, "\t", fixed = TRUE)
  names(split_lines) <- vapply(split_lines, `[`, "", 1)
  split_lines
}

engine_died <- function(engine) {
  log <- engine_file(engine, "log")
  said <- if (file.exists(log)) utils::head(readLines(log, warn = FALSE), 10)
  engine_stop(engine)
  fail(paste(c("the bmodel process ended unexpectedly", said), collapse = "\n"))
}

# Gives the k-th field of every line with this key.
fields <- function(reply, key, k) vapply(reply[names(reply) == key], `[`, "", k + 1, USE.NAMES = FALSE)

parse_dims <- function(text) lapply(strsplit(text, ",", fixed = TRUE), as.integer)

# Raises a reply's warnings and notes. It comes last in a call, since a handler may end that or begin another.
pass_on <- function(reply, quiet = FALSE) {
  said <- names(reply)
  if (!quiet && "note" %in% said) for (text in unique(unescape(fields(reply, "note", 1)))) message(text)
  if ("warning" %in% said) for (text in unique(unescape(fields(reply, "warning", 1)))) warn(text)
}

# Calls use with a function that reads the next so many numbers of the last reply.
with_values <- function(engine, use) {
  values <- file(engine_file(engine, "values"), "rb", raw = TRUE)
  on.exit({
    close(values)
    unlink(engine_file(engine, "values"))
  })
  use(function(count) {
    numbers <- readBin(values, "double", count, endian = "little")
    if (length(numbers) < count) fail("the reply of the bmodel process is cut short; the temporary disk may be full")
    numbers
  })
}

progress_bar <- function(path, style) {
  bar <- NULL
  stage <- ""
  end <- function() {
    if (!is.null(bar)) close(bar)
    bar <<- NULL
  }
  show <- function() {
    if (identical(style, "none")) {
      return()
    }
    said <- tryCatch(strsplit(readLines(path), "\t")[[1]], error = function(e) NULL, warning = function(w) NULL)
    if (length(said) != 2) {
      return()
    }
    if (said[1] != stage) {
      finish()
      stage <<- said[1]
      bar <<- utils::txtProgressBar(style = 3, width = 50, char = if (stage == "warmup") "+" else "*")
    }
    utils::setTxtProgressBar(bar, as.numeric(said[2]))
  }
  finish <- function() {
    if (!is.null(bar)) utils::setTxtProgressBar(bar, 1)
    end()
  }
  list(show = show, finish = finish, close = end)
}

# A bar is shown in an interactive session, or wherever one is asked for by name.
progress_style <- function(progress.bar) {
  if (missing(progress.bar)) {
    progress.bar <- if (interactive()) getOption("jags.pb", "text")
  }
  if (is.null(progress.bar)) "none" else match.arg(progress.bar, c("text", "gui", "none"))
}
