# create_golem writes to any path, and can overwrite it. A plain name keeps the project inside the job's directory.
create <- function(name) {
  if (!is.character(name) || length(name) != 1 || !grepl("^[A-Za-z][A-Za-z0-9]+$", name)) {
    stop("The name must be two or more letters and digits, and start with a letter.")
  }
  golem::create_golem(name, open = FALSE)
  name
}
