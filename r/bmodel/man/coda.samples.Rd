\name{coda.samples}
\alias{coda.samples}
\alias{jags.samples}
\alias{summary.mcarray}
\alias{as.mcmc.list.mcarray}
\alias{dic.samples}
\alias{diffdic}
\title{Draw from a Model}
\description{
These take the chains on from where they stopped, and give results in the shapes that \pkg{rjags} does.
}
\usage{
coda.samples(model, variable.names = NULL, n.iter, thin = 1, na.rm = TRUE,
  progress.bar, ...)
jags.samples(model, variable.names, n.iter, thin = 1, type = "trace",
  force.list = FALSE, progress.bar, ...)
dic.samples(model, n.iter, thin = 1, type = "pD", ...)
diffdic(dic1, dic2)
\method{summary}{mcarray}(object, FUN, ...)
\method{as.mcmc.list}{mcarray}(x, ...)
}
\arguments{
\item{model}{A model from \code{\link{jags.model}}.}
\item{variable.names}{Variables, or parts such as \code{"M[1:2,2]"}. After \code{load.module("dic")}, also
  \code{"deviance"}, \code{"WAIC"}, \code{"pD"} and \code{"popt"}.}
\item{n.iter, thin}{One of every \code{thin} of \code{n.iter} iterations is kept.}
\item{na.rm}{Whether to drop the elements that the model leaves undefined.}
\item{type}{For \code{jags.samples}, \code{"trace"}, \code{"mean"} or \code{"variance"}, for all variables or for each.
  For \code{dic.samples}, \code{"pD"} or \code{"popt"}.}
\item{force.list}{Whether to nest the result by type even if there is only one.}
\item{progress.bar}{\code{"text"} or \code{"none"}.}
\item{dic1, dic2}{Results of \code{dic.samples} for the same observations.}
\item{object, x}{An element of the result of \code{jags.samples}.}
\item{FUN}{A function to apply to each element's draws.}
\item{...}{Passed to \code{FUN}, and otherwise ignored.}
}
\value{
\code{coda.samples} returns an \code{mcmc.list}. \code{jags.samples} returns a list of arrays of class \code{mcarray}, with the
variable's dimensions, then iterations, then chains. \code{dic.samples}, which needs two chains, returns the mean
\code{deviance} and Plummer's \code{penalty} for each observed node.
}
\examples{
data(LINE)
jags.samples(LINE, c("alpha", "beta"), 1000)
dic.samples(LINE, 1000)
}
