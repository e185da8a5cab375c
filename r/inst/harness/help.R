# The text of a package's help pages. packages/runtime/src/libraries/docs/help-pages.ts reads it.

# NULL if the package has none. With `only`, just the page of that function.
help_pages <- function(package, only) {
  folder <- find.package(package)
  database <- file.path(folder, "help", package)
  pages <- if (file.exists(paste0(database, ".rdx"))) {
    aliases <- readRDS(file.path(folder, "help", "aliases.rds"))
    wanted <- function(names) if (is.null(only)) rep(TRUE, length(names)) else names %in% aliases[only]
    stored <- new.env()
    lazyLoad(database, stored, wanted)
    mget(sort(names(stored), method = "radix"), stored)
  } else if (dir.exists(file.path(folder, "man"))) {
    files <- list.files(file.path(folder, "man"), "[.][Rr]d$", full.names = TRUE)
    names(files) <- sub("[.][Rr]d$", "", basename(files))
    lapply(files, function(file) suppressWarnings(tools::parse_Rd(file, encoding = "UTF-8", permissive = TRUE)))
  }
  if (!is.null(pages)) unname(Map(read_page, pages, sprintf("%s/man/%s.Rd", package, names(pages))))
}

read_page <- function(page, file) {
  tags <- tags_of(page)
  section <- function(tag) if (tag %in% tags) page[[match(tag, tags)]] else list()
  arguments <- section("\\arguments")
  items <- lapply(arguments[tags_of(arguments) == "\\item" & lengths(arguments) == 2L], function(item) {
    list(names = gsub("`", "", help_text(item[[1L]]), fixed = TRUE), text = help_text(item[[2L]]), line = line_of(item))
  })
  value <- section("\\value")
  list(
    file = file, aliases = I(vapply(page[tags == "\\alias"], help_text, "")), title = help_text(section("\\title")),
    description = help_text(section("\\description")), items = items,
    value = list(text = help_text(value), line = line_of(Find(function(part) !identical(c(part), "\n"), value)))
  )
}

tags_of <- function(parts) as.character(lapply(unclass(parts), attr, "Rd_tag"))

line_of <- function(part) c(unclass(attr(part, "srcref")), 1L)[[1L]]

# As plain text, with code between backticks.
help_text <- function(part) {
  if (!is.list(part)) return(enc2utf8(paste(part, collapse = "")))
  tag <- c(attr(part, "Rd_tag"), "")[[1L]]
  if (tag %in% names(help_words)) return(help_words[[tag]])
  texts <- unclass(part)
  texts[tags_of(part) %in% c("COMMENT", "USERMACRO")] <- ""
  for (at in which(vapply(texts, is.list, NA))) texts[[at]] <- help_text(texts[[at]])
  texts <- enc2utf8(as.character(unlist(texts)))
  text <- paste(texts, collapse = "")
  switch(tag,
    "\\code" = , "\\verb" = , "\\samp" = sprintf(if (grepl("`", text, fixed = TRUE)) "`` %s ``" else "`%s`", text),
    "\\sQuote" = sprintf("'%s'", text),
    "\\dQuote" = sprintf("\"%s\"", text),
    "\\item" = paste0("\n- ", paste(texts, collapse = ": ")),
    "\\enc" = texts[[1L]],
    "\\eqn" = , "\\deqn" = , "\\href" = , "\\ifelse" = , "\\tabular" = texts[[length(texts)]],
    text
  )
}

help_words <- c(
  "\\dots" = "...", "\\ldots" = "...", "\\R" = "R", "\\cr" = "\n", "\\tab" = " ", "\\if" = "", "\\out" = "",
  "\\figure" = "", "\\Sexpr" = "", "#ifdef" = "", "#ifndef" = ""
)
