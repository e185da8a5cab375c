\name{drover_put}
\alias{drover_put}
\alias{drover_ref}
\alias{drover_job}
\alias{drover_batch}
\alias{drover_stored}
\title{Refer to What a Drover Server Has}
\description{
\code{drover_put} stores data once, for any number of calls. \code{drover_ref} names an object that a package exports
on the workers, and that the server allows. The others name work or a stored value by its id, as another R process may.
}
\usage{
drover_put(server, value, ttl = NULL)
drover_ref(name)
drover_job(server, id)
drover_batch(server, id)
drover_stored(server, id)
}
\arguments{
  \item{server}{From \code{\link{drover_connect}}.}
  \item{value}{Data, as an argument of \code{\link{drover_call}} may be.}
  \item{ttl}{Milliseconds to keep it. The default is one day.}
  \item{name}{A string of the form \code{"package::name"}.}
  \item{id}{The \code{id} element of a job, batch or stored value.}
}
\value{An object that can be an argument of a call, or stand in a list that is one.}
\examples{
\dontrun{
server <- drover_connect()
data <- drover_put(server, mtcars)
drover_call(server, "stats::lm", mpg ~ wt, data = data)
}
}
