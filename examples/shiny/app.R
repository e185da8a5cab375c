# One R process serves every visitor, while their long jobs run on Drover. See ../README.md for how to start it.
library(shiny)
library(drover)

drover <- drover_connect()

ui <- fluidPage(
  titlePanel("Stopping distance by speed"),
  numericInput("rounds", "Bootstrap rounds", 20000, min = 100, step = 100),
  actionButton("start", "Start"),
  actionButton("cancel", "Cancel"),
  p(uiOutput("progress")),
  tableOutput("interval")
)

server <- function(input, output, session) {
  progress <- reactiveVal()
  running <- NULL

  task <- ExtendedTask$new(function(rounds) {
    progress(list(fraction = 0, message = "Waiting for a worker"))
    running <<- drover_promise(drover, "bootstrap::slope_interval", cars, rounds,
      .on_progress = function(fraction, message) progress(list(fraction = fraction, message = message))
    )
    promises::catch(running, function(error) if (!inherits(error, "drover_cancelled")) stop(error))
  })
  cancel <- function() if (!is.null(running)) drover_cancel(running)

  observeEvent(input$start, if (task$status() != "running") task$invoke(input$rounds))
  observeEvent(input$cancel, cancel())
  session$onSessionEnded(cancel)

  output$progress <- renderUI(switch(task$status(),
    initial = "Ready",
    running = tagList(tags$progress(value = progress()$fraction), progress()$message),
    success = if (is.null(task$result())) "Cancelled" else "Done",
    error = "Failed"
  ))
  output$interval <- renderTable(task$result())
}

shinyApp(ui, server)
