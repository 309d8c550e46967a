# Writes the simulated example data of the hazard models.
#   Rscript examples.R
set.seed(1)
write.csv(data.frame(time = round(rweibull(100, 5), 4), event = 1), "../../simulated-weibull.csv", row.names = FALSE, quote = FALSE)

# Twelve centres of 25, with a standard deviation of 0.5 between them and a hazard ratio of 0.6.
centre <- rep(1:12, each = 25)
treated <- rep(0:1, 150)
time <- 5 * (rexp(300) / exp(rnorm(12, 0, 0.5)[centre] + log(0.6) * treated))^(1 / 1.3)
end <- pmin(runif(300, 2, 14), 8)
write.csv(data.frame(centre = LETTERS[centre], treated, time = round(pmin(time, end), 2), event = as.integer(time <= end)),
          "../../simulated-centres.csv", row.names = FALSE, quote = FALSE)
