\name{progress}
\alias{progress}
\title{Report a Job's Progress}
\description{
Inside a Drover job, sends a \code{progress} event to whoever follows the job. Anywhere else it does nothing.
}
\usage{
progress(fraction, message = NULL)
}
\arguments{
  \item{fraction}{How much is done: one number from 0 to 1.}
  \item{message}{One string that says what is happening, or \code{NULL}.}
}
\value{\code{NULL}, invisibly.}
\examples{
for (step in 1:4) progress(step / 4, paste("Step", step))
}
