\name{bmodel}
\alias{bmodel}
\alias{summary.bmodel_fit}
\alias{plot.bmodel_fit}
\alias{as.mcmc.list.bmodel_fit}
\title{Fit a Model to a Data Frame}
\description{
Does what \command{bmodel run} does: it samples until the chains have converged, and gives the model's own report.
}
\usage{
bmodel(model, data = NULL, map = NULL, set = NULL, by = NULL, ...,
  quiet = !interactive())
\method{summary}{bmodel_fit}(object, ...)
\method{plot}{bmodel_fit}(x, which = 1, group = NULL, ...)
\method{as.mcmc.list}{bmodel_fit}(x, group = NULL, ...)
}
\arguments{
\item{model}{A model file, or the name of a shipped model. In \pkg{knitr}, a \code{bmodel} chunk puts the path of its
  model in the variable named by its option \code{output.var}.}
\item{data}{A data frame, a named list of arrays, or the names of files. By default, the model's example.
  A factor keeps its order, so its first level that occurs is the baseline. Dates become decimal years.}
\item{map}{The columns for the model's inputs: \code{c(count = "deaths")}, or \code{list(X = c("age", "sex"))}.}
\item{set}{Values for the model's settings, by name.}
\item{by}{Columns whose groups of rows are fitted apart.}
\item{...}{Other flags of \command{bmodel run}, such as \code{seed = 2}, \code{drop_missing = TRUE} or
  \code{where = c(sex = "F")}. The methods ignore it.}
\item{quiet}{Whether to hide notes. Warnings are never hidden.}
\item{object, x}{A fit.}
\item{group}{In a fit by groups, a value for each column of \code{by}. That group is fitted again from its own seed,
  which gives the same draws. By default \code{plot} takes the first.}
\item{which}{The figures to draw, by number or by words of their titles.}
}
\value{
A fit, which can be saved. Its \code{tables} are those of the report, as data frames, and \code{converged} is the verdict.
\code{summary} returns a data frame of the monitored values, and \code{plot} the titles of all figures.
\code{as.mcmc.list} and \code{posterior::as_draws} give the draws.
}
\examples{
fit <- bmodel("joinpoint.bm")
fit$tables$number_of_joinpoints
}
