packages <- c("Rserve", "plumber", "mirai", "dplyr")
versions <- vapply(packages, function(name) format(packageVersion(name)), "")
cat(paste(c("R", packages), c(format(getRversion()), versions)), sep = ", ")
