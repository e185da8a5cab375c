# What the client refuses before it sends anything. The repository's tests run it against a real server.
server <- drover_connect("http://127.0.0.1:8080/", "a-secret")

test_that("a mistake in an argument is named", {
  refused <- function(code, pattern) expect_error(code, pattern, class = "drover_invalid_call")
  refused(drover_connect("localhost:8080"), "`url`")
  refused(drover_connect(token = "a\nb"), "`token`")
  refused(drover_call("stats::median", 1), "drover_connect")
  refused(drover_call(server, "median", 1), "package::name")
  refused(drover_call(server, "a::b", .options = list(1)), "`.options`")
  refused(drover_call(server, "a::b", .files = "no such file"), "not a file")
  refused(drover_call(server, "a::b", x = `Encoding<-`("\xff", "UTF-8")), "Argument 'x' holds text")
  refused(drover_map(server, 1:2, "a::b", 3), "must each have a name")
  refused(drover_wait("id"), "must be a job")
})

test_that("code is refused, wherever it is in a value", {
  for (value in list(sum, quote(x), list(list(globalenv())), structure(1, f = identity), stats::terms(y ~ x))) {
    expect_error(drover_call(server, "a::b", value), "Argument 1 holds code", class = "drover_forbidden")
  }
})

test_that("printing shows no token", {
  expect_output(print(server), "^<Drover server at http://127.0.0.1:8080>$")
  expect_output(print(drover_job(server, "a")), "^<Drover job 'a' at http://127.0.0.1:8080>$")
})
