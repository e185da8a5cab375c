page <- shiny::fluidPage(shiny::h1("Served from a job"))
shiny::runApp(shiny::shinyApp(page, function(input, output) NULL), port = port, host = "127.0.0.1")
