test_that("progress is silent outside a job", {
  expect_silent(expect_null(progress(0.5, "half")))
})

test_that("progress refuses what is not a fraction or a message", {
  expect_error(progress(2), "from 0 to 1")
  expect_error(progress(NA_real_), "from 0 to 1")
  expect_error(progress(0.5, c("a", "b")), "one string")
})
