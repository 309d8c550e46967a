# bmodel() hands its data over as an R dump, which unlike CSV keeps a factor's order, every row and every digit.

input_name <- "R data"

# Writes the data to a file, and returns the flags that read it under input_name.
write_data <- function(data, path) {
  if (is.null(data) || is.character(data)) {
    return(sprintf("--data=%s", path.expand(as.character(data))))
  }
  is_frame <- is.data.frame(data)
  check_named(data, "data")
  members <- as.list(data)
  if (is_frame) {
    if (nrow(data) == 0 || ncol(data) == 0) fail("the data frame is empty")
    members <- Map(as_column, members, names(members))
  } else {
    members <- members[lengths(members) > 0 & !names(members) %in% generator_fields]
  }
  dumps <- Map(dump_lines, members, names(members))
  lines <- c(
    "data <- structure(list(", unlist(dumps, use.names = FALSE),
    if (is_frame) "), class = \"data.frame\")" else "))"
  )
  last <- length(lines) - 1
  lines[last] <- sub(",$", "", lines[last], useBytes = TRUE)
  writeLines(lines, path, useBytes = TRUE)
  c(paste0("--data=", input_name), "--decimal=point")
}

as_column <- function(x, name) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (is.list(x)) fail("the column ", name, " is a list; leave it out, or give each part a column")
  if (NCOL(x) == 1) dim(x) <- NULL
  # As in lm(). A first level that no row has would be a baseline of which the data say nothing.
  if (is.factor(x)) droplevels(x) else x
}

# Gives a line that names the value, one for each element, and one of attributes.
dump_lines <- function(x, name) {
  # Messages name a cell as R would, and not by its line in the dump.
  quote <- if (make.names(name) != name) "`"
  more <- c(bmodel.place = dump_text(paste0("data$", quote, utf8_text(name), quote)))
  if (is.data.frame(x)) x <- structure(as_numbers(x, name), dimnames = list(NULL, names(x)))
  if (is.factor(x)) {
    cells <- sprintf("%d", as.integer(x))
    more["levels"] <- dump_vector(dump_text(levels(x)))
  } else if (is.character(x)) {
    cells <- dump_text(trimws(utf8_text(x)))
  } else if (inherits(x, c("Date", "POSIXt"))) {
    cells <- sprintf("%.17g", seconds_since_1970(x))
    more["class"] <- "\"POSIXct\""
  } else {
    cells <- sprintf("%.17g", as_numbers(x, name))
  }
  if (length(dim(x)) > 1) more["dim"] <- dump_vector(dim(x))
  if (is.matrix(x) && !is.null(colnames(x))) {
    more["dimnames"] <- paste0("list(NULL, ", dump_vector(dump_text(colnames(x))), ")")
  }
  c(
    paste(dump_text(name), "= structure(c("), paste0(cells, rep(c(",", ""), c(length(cells) - 1, 1))),
    paste0(")", paste0(", ", names(more), " = ", more, collapse = ""), "),")
  )
}

dump_vector <- function(cells) paste0("c(", paste(cells, collapse = ", "), ")")

dump_text <- function(x) {
  x <- gsub("([\\\\\"])", "\\\\\\1", utf8_text(x))
  paste0("\"", gsub("\r", "\\r", gsub("\n", "\\n", x, fixed = TRUE), fixed = TRUE), "\"")
}

# In the C locale R knows no encoding for what it has read, and enc2utf8() would spell out the bytes.
utf8_text <- function(x) {
  x <- as.character(x)
  if (!l10n_info()[["Latin-1"]] && !l10n_info()[["MBCS"]]) {
    Encoding(x)[Encoding(x) == "unknown" & validUTF8(x)] <- "UTF-8"
  }
  enc2utf8(x)
}

# Times that are all midnight stand for their dates, wherever they were. Others are instants, so gaps are exact.
seconds_since_1970 <- function(x) {
  if (!inherits(x, "Date")) {
    clock <- as.POSIXlt(x)
    if (any(clock$hour + clock$min + clock$sec > 0, na.rm = TRUE)) {
      return(as.double(as.POSIXct(x)))
    }
    x <- as.Date(clock)
  }
  as.double(x) * 24 * 60 * 60
}
