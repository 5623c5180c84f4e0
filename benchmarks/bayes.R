# Gaussian effects in JAGS, with a half-Cauchy prior for tau whose median is the results' MAD.
suppressMessages(library(rjags))
given <- read.table(file("stdin"), col.names = c("x", "u"))
steps <- as.integer(commandArgs(TRUE)[1])

model <- "model {
  mu ~ dnorm(0, 1e-10)
  tau ~ dt(0, 1 / scale^2, 1) T(0, )
  for (i in 1:length(x)) {
    theta[i] ~ dnorm(mu, 1 / tau^2)
    x[i] ~ dnorm(theta[i], 1 / u[i]^2)
  }
}"
seconds <- system.time({
  start <- list(mu = median(given$x), .RNG.name = "base::Mersenne-Twister", .RNG.seed = 1)
  chain <- jags.model(textConnection(model), c(given, scale = mad(given$x)), start, quiet = TRUE)
  update(chain, steps / 5, progress.bar = "none")
  kept <- coda.samples(chain, c("mu", "tau"), steps * 4 / 5, thin = 25, progress.bar = "none")[[1]]
  doe <- sapply(given$u, function(u) {
    quantile(abs(rnorm(nrow(kept), 0, sqrt(kept[, "tau"]^2 + u^2))), 0.95)
  })
})[["elapsed"]]
cat(seconds, mean(kept[, "mu"]), sd(kept[, "mu"]), "\n")
