\name{read.jagsdata}
\alias{read.jagsdata}
\alias{read.bugsdata}
\alias{read.data}
\title{Read a Data File of JAGS or BUGS}
\description{
Reads an R dump, or a BUGS list whose arrays are filled by rows. The file is run as R code.
}
\usage{
read.jagsdata(file)
read.bugsdata(file)
read.data(file, format = c("jags", "bugs"))
}
\arguments{
\item{file}{The name of the file.}
\item{format}{Its format.}
}
\value{A named list.}
