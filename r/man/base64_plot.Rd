\name{base64_plot}
\alias{base64_plot}
\alias{base64_ggplot}
\title{Draw a Plot as a Base64 PNG}
\description{
Draws on a device of its own, so that an image can be one part of a larger value. Of several pages, the last is kept.
}
\usage{
base64_plot(code, width = 800, height = 600, dpi = 96)
base64_ggplot(plot, width = 800, height = 600, dpi = 96)
}
\arguments{
  \item{code}{An expression that draws.}
  \item{plot}{A ggplot.}
  \item{width, height}{The size in pixels.}
  \item{dpi}{Pixels to the inch, which sets the size of text and lines.}
}
\value{One string: the PNG file in base64.}
\examples{
substr(base64_plot(plot(1:10)), 1, 20)
}
