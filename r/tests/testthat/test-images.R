png_signature <- as.raw(c(0x89, 0x50, 0x4e, 0x47))

test_that("base64 agrees with jsonlite at every padding", {
  for (size in 1:7) {
    bytes <- as.raw(255 - seq_len(size) * 31)
    expect_identical(base64(bytes), jsonlite::base64_enc(bytes))
  }
})

test_that("a plot and a ggplot become PNG files, and leave no device open", {
  expect_identical(jsonlite::base64_dec(base64_plot(plot(1:3)))[1:4], png_signature)
  expect_identical(jsonlite::base64_dec(base64_ggplot(ggplot2::ggplot()))[1:4], png_signature)
  expect_null(grDevices::dev.list())
})

test_that("code that fails or draws nothing is an error, and leaves no device open", {
  expect_error(base64_plot(stop("boom")), "boom")
  expect_error(base64_plot(1), "drew nothing")
  expect_error(base64_ggplot(1), "must be a ggplot")
  expect_null(grDevices::dev.list())
})
