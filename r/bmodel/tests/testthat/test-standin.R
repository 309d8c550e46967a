test_that("use_bmodel() reaches this process and those it starts, says so once, and is undone", {
  skip_on_os("windows")
  said <- in_new_r({
    before <- list(.libPaths(), Sys.getenv("R_LIBS"))
    bmodel::use_bmodel()
    bmodel::use_bmodel()
    library(rjags)
    stopifnot(identical(rjags::jags.model, bmodel::jags.model), packageVersion("rjags") >= "4.9")
    system2(file.path(R.home("bin"), "Rscript"), c("-e", shQuote("environment(rjags::coda.samples)")))
    bmodel::use_bmodel(FALSE)
    stopifnot(identical(before, list(.libPaths(), Sys.getenv("R_LIBS"))), !isNamespaceLoaded("rjags"))
    cat("undone\n")
  })
  expect_length(grep("now run on bmodel", said), 1)
  expect_match(said, "namespace:bmodel", all = FALSE)
  expect_match(said, "^undone", all = FALSE)
})

test_that("use_bmodel() stops if workers would not follow", {
  skip_on_os("windows")
  said <- in_new_r({
    startup <- tempfile()
    writeLines("R_LIBS=/nowhere", startup)
    Sys.setenv(R_ENVIRON_USER = startup)
    try(bmodel::use_bmodel())
  })
  expect_match(said, "workers would not find", all = FALSE)
})
