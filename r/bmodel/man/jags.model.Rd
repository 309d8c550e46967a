\name{jags.model}
\alias{jags.model}
\alias{adapt}
\alias{update.jags}
\alias{coef.jags}
\alias{variable.names.jags}
\alias{list.samplers}
\title{Compile a Model and Run Its Chains}
\description{
These take the arguments of the functions of the same names in \pkg{rjags}, and run the model on bmodel.
}
\usage{
jags.model(file, data = sys.frame(sys.parent()), inits, n.chains = 1,
  n.adapt = 1000, quiet = FALSE)
adapt(object, n.iter, end.adaptation = FALSE, progress.bar, ...)
\method{update}{jags}(object, n.iter = 1, by, progress.bar, ...)
\method{coef}{jags}(object, chain = 1, ...)
\method{variable.names}{jags}(object, ...)
list.samplers(object)
}
\arguments{
\item{file}{The name of a model file, or a connection.}
\item{data}{A named list, or an environment. Factors become their codes.}
\item{inits}{A named list for all chains, a list of these, or a function that returns one and may take \code{chain}.
  \code{.RNG.name} with \code{.RNG.seed} or \code{.RNG.state} seeds a chain; \code{set.seed} does not.}
\item{n.chains}{The number of chains. They run at once.}
\item{n.adapt, n.iter}{Numbers of iterations.}
\item{quiet}{Whether to hide notes.}
\item{object}{A model from \code{jags.model}.}
\item{end.adaptation}{Whether later calls of \code{adapt} do nothing. Warm-up goes on regardless.}
\item{progress.bar}{\code{"text"} or \code{"none"}. By default, a long call shows a bar in an interactive session.}
\item{chain}{The chain whose state is wanted.}
\item{by, ...}{Ignored.}
}
\details{
Adaptation is put off until the first update or sample. It is then run, with that update, as one warm-up of at least
\code{getOption("bmodel.warmup", 1000)} iterations. The option \code{bmodel.threads} limits the cores of a new model.

A model that has been saved, or returned from a worker, starts again from its last state when it is next used.
Errors and warnings have the classes \code{bmodel_error} and \code{bmodel_warning}.
}
\value{
\code{jags.model} returns a list of functions, of class \code{jags}: \code{state}, \code{data}, \code{model}, \code{iter},
\code{nchain} and \code{recompile}. Its copies share one set of chains. \code{adapt} returns \code{FALSE} only while no adaptation
has been asked for. \code{list.samplers} returns ranges of nodes, named by bmodel's samplers.
}
\seealso{\code{\link{coda.samples}}, \code{\link{use_bmodel}}}
\examples{
text <- "model { for (i in 1:3) { y[i] ~ dnorm(mu, 1) } mu ~ dnorm(0, 0.01) }"
model <- jags.model(textConnection(text), list(y = c(1, 2, 4)), n.chains = 2)
update(model, 1000)
summary(coda.samples(model, "mu", 1000))
}
