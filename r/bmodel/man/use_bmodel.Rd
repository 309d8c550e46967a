\name{use_bmodel}
\alias{use_bmodel}
\alias{bmodel_program}
\title{Run Packages Built on rjags on bmodel}
\description{
Puts a stand-in named \pkg{rjags} in a temporary library, ahead of the real one, for this session and the workers that it
starts afterwards. No installed package is changed.
}
\usage{
use_bmodel(use = TRUE)
bmodel_program()
}
\arguments{
\item{use}{\code{FALSE} undoes it, and unloads the packages that had imported the stand-in.}
}
\details{
It stops if the real \pkg{rjags} is already loaded, or if a new R process would find that one first.
It cannot reach workers that are already running, or are on other machines: call it in those too.
}
\value{
\code{use_bmodel} returns, invisibly, whether it was in force before. \code{bmodel_program} returns the path of the program:
that in the environment variable \env{BMODEL}, or else the package's own, or else that on the \env{PATH}.
}
\examples{
\dontrun{
use_bmodel()
library(jagsUI)
}
}
