# LearnBayes's side of the benchmarks: DTPBT under the vague prior, on the scale (logit q, log beta).
#
# A request is a line of the work, a seed, the number of draws and the lifetimes. The work is a sampler, whose answer is
# its draws, or "replicate": all four from one mode, each answering with its means and 95% intervals.
#
# `rejectsampling` and `sir` get the paper's proposal, a t with 4 degrees of freedom at the mode. `rwmetrop` and
# `indepmetrop` can only propose from a normal: the first gets the usual step, and the second the t's covariance.

library(LearnBayes)

VAGUE <- 0.001
BURN_IN <- 0.3

# LearnBayes passes one point at a time. This is vectorised over the distinct lifetimes, and includes the Jacobian.
log_posterior <- function(theta, data) {
  log_q <- -log1p(exp(-theta[1]))
  beta <- exp(theta[2])
  before <- exp(exp(beta * data$log_before))
  after <- exp(exp(beta * data$log_time))
  value <- sum(data$count * (log_q * (before - 1) + log(-expm1(log_q * (after - before))))) +
    VAGUE * (2 * log_q - theta[1] + theta[2] - beta)
  if (is.na(value)) -Inf else value
}

tabulated <- function(times) {
  distinct <- rle(sort(times))
  list(log_time = log(distinct$values), log_before = log(distinct$values - 1), count = distinct$lengths)
}

# The search starts from q = 0.95, and the beta that gives the longest lifetime a cumulative hazard of about 3.
t_proposal <- function(data) {
  fit <- laplace(log_posterior, c(3, log(log(4) / max(data$log_time))), data)
  list(m = fit$mode, var = fit$var, df = 4)
}

# The ratio has several local maxima, so the search starts on each side of the mode along both principal axes.
log_bound <- function(proposal, data) {
  log_ratio <- function(theta) {
    log_posterior(theta, data) - dmt(theta, proposal$m, proposal$var, proposal$df, log = TRUE)
  }
  axes <- with(eigen(proposal$var), vectors %*% diag(2 * sqrt(values)))
  starts <- proposal$m + cbind(axes, -axes)
  max(apply(starts, 2, function(start) optim(start, log_ratio, control = list(fnscale = -1))$value))
}

# `rejectsampling` takes a number of candidates. Each batch aims at the draws that are still missing.
accept_reject <- function(proposal, draws, data) {
  bound <- log_bound(proposal, data)
  accepted <- matrix(0, 0, 2)
  tried <- 0
  while (nrow(accepted) < draws) {
    batch <- max(200, ceiling((draws - nrow(accepted)) * (tried + 1) / (nrow(accepted) + 1)))
    accepted <- rbind(accepted, rejectsampling(log_posterior, proposal, bound, batch, data))
    tried <- tried + batch
  }
  accepted[seq_len(draws), ]
}

after_burn_in <- function(chain, settings, start, draws, data) {
  steps <- round(draws / (1 - BURN_IN))
  chain(log_posterior, settings, start, steps, data)$par[(steps - draws + 1):steps, ]
}

SAMPLERS <- list(
  ar = accept_reject,
  sir = function(proposal, draws, data) sir(log_posterior, proposal, draws, data),
  rw = function(proposal, draws, data) {
    after_burn_in(rwmetrop, list(var = proposal$var, scale = 2.38 / sqrt(2)), proposal$m, draws, data)
  },
  ind = function(proposal, draws, data) {
    after_burn_in(indepmetrop, list(mu = proposal$m, var = 2 * proposal$var), proposal$m, draws, data)
  }
)

answer <- function(work, draws, times) {
  data <- tabulated(times)
  proposal <- t_proposal(data)
  run <- function(sampler) {
    theta <- sampler(proposal, draws, data)
    cbind(plogis(theta[, 1]), exp(theta[, 2]))
  }
  if (work != "replicate") {
    return(run(SAMPLERS[[work]]))
  }
  sapply(SAMPLERS, function(sampler) apply(run(sampler), 2, function(x) c(mean(x), quantile(x, c(0.025, 0.975)))))
}

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  fields <- strsplit(line, "\t")[[1]]
  numbers <- as.numeric(fields[-1])
  set.seed(numbers[1])
  spent <- system.time(result <- answer(fields[1], numbers[2], numbers[-(1:2)]))
  cat(spent[["elapsed"]], spent[["user.self"]] + spent[["sys.self"]], sprintf("%.10g", result), "\n")
  flush(stdout())
}
