\name{load.module}
\alias{load.module}
\alias{unload.module}
\alias{list.modules}
\alias{list.factories}
\alias{set.factory}
\alias{parallel.seeds}
\alias{jags.version}
\title{The Modules, Factories and Seeds of JAGS}
\description{
Modules and factories are kept as names, so that scripts run unchanged. They do not affect sampling, though
\code{"dic"} must be loaded to monitor the deviance. A compiled module of another package cannot be loaded.
}
\usage{
load.module(name, path, quiet = FALSE)
unload.module(name, quiet = FALSE)
list.modules()
list.factories(type)
set.factory(name, type, state)
parallel.seeds(factory, nchain)
jags.version()
}
\arguments{
\item{name}{The name of a module or factory.}
\item{path}{Ignored.}
\item{quiet}{Whether to say nothing.}
\item{type}{\code{"sampler"}, \code{"monitor"} or \code{"rng"}.}
\item{state}{Whether the factory is listed as active.}
\item{factory}{\code{"base::BaseRNG"} or \code{"lecuyer::RngStream"}.}
\item{nchain}{The number of chains.}
}
\value{
\code{parallel.seeds} returns a list of fresh seeds, to add to each chain's starting values.
\code{jags.version} returns the version of JAGS whose language is followed.
}
