# Prints the figures in test_regression.py. stress_test.csv is simulated: an accelerated life test with every kind of censoring.
library(survival)
data <- read.csv("stress_test.csv")
new <- data.frame(temp = 323, maker = "b", volts = 12)
for (dist in c("weibull", "lognormal", "loglogistic")) {
  fit <- survreg(Surv(lower, upper, type = "interval2") ~ I(1 / temp) + maker + log(volts), data, weights = count, dist = dist)
  b10 <- predict(fit, new, type = "uquantile", p = 0.1, se.fit = TRUE)
  line <- function(x) paste0("(", paste(signif(x, 8), collapse = ", "), ")")
  cat(sprintf('"%s": (%.6f, %s, %s, %s),\n', dist, fit$loglik[2], line(c(coef(fit), log(fit$scale))), line(sqrt(diag(vcov(fit)))), line(c(b10$fit, b10$se.fit))))
}
