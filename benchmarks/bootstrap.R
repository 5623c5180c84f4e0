# The DerSimonian-Laird parametric bootstrap, with metafor fitted once in each trial.
suppressMessages(library(metafor))
given <- read.table(file("stdin"), col.names = c("x", "u"))
trials <- as.integer(commandArgs(TRUE)[1])
set.seed(1)

seconds <- system.time({
  fit <- rma(given$x, sei = given$u, method = "DL")
  # Each trial has a tau of its own, from a gamma distribution with the moments of Cochran's Q.
  n <- nrow(given)
  s <- sapply(1:3, function(r) sum(given$u^(-2 * r)))
  slope <- s[1] - s[2] / s[1]
  mean_q <- n - 1 + slope * fit$tau2
  var_q <- 2 * (n - 1) + 4 * slope * fit$tau2 +
    2 * (s[2] - 2 * s[3] / s[1] + s[2]^2 / s[1]^2) * fit$tau2^2
  q <- rgamma(trials, mean_q^2 / var_q, mean_q / var_q)
  tau2 <- pmax(0, (q - (n - 1)) / slope)
  draws <- sapply(tau2, function(t2) rnorm(n, coef(fit), sqrt(t2 + given$u^2)))
  means <- apply(draws, 2, function(x) coef(rma(x, sei = given$u, method = "DL")))
  doe <- apply(sweep(draws, 2, means), 1, function(d) quantile(abs(d - mean(d)), 0.95))
})[["elapsed"]]
cat(seconds, coef(fit), sd(means), "\n")
