\name{LINE}
\docType{data}
\alias{LINE}
\title{A Regression on Five Points}
\description{The first example of the BUGS manual, as a model with two chains.}
\usage{data(LINE)}
\format{A model from \code{\link{jags.model}}, with the parameters \code{alpha}, \code{beta} and \code{sigma}.}
\keyword{datasets}
