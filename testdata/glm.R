# Writes glm.json, the answers of R's glm and of fixest to the problems of glm_test.go.
# Run it in this folder: Rscript glm.R
library(fixest)
i <- 0:599
u <- function(k) ((i * i * (2 * k + 1) + i * (31 * k + 7) + 5 * k) %% 1009 + 0.5) / 1009
d <- data.frame(x1 = 4 * u(1) - 2, x2 = 100 + 10 * u(2), f = factor(floor(3 * u(3))), g = factor(i %% 40))
d$w <- 1 + floor(4 * u(4))
d$o <- u(5) - 0.5
d$h <- floor(25 * u(6))
d$nest <- i %% 10
mu <- exp(0.4 * d$x1 + 0.1 * (d$x2 - 105) + (i %% 40) / 50 + d$o)
d$lstsq <- log(mu) + u(7) * d$x1
d$poisson <- floor(-2 * mu * log(u(7)))
d$gamma <- -mu * log(u(7))
d$tweedie <- d$poisson * (0.5 + u(8))
d$logistic <- as.numeric(u(7) < mu / (2 + mu))
d$shares <- floor((d$w + 1) * u(7)^(1 / mu)) / d$w
d$class <- floor(3 * u(7)^(1 / sqrt(sqrt(mu))))
shown <- c("x1", "x2", "f1", "f2", "g1", "g39", "(Intercept)")
families <- list(
  lstsq = gaussian(), poisson = poisson(), gamma = Gamma("log"), tweedie = statmod::tweedie(1.3, 0),
  logistic = binomial(), shares = binomial()
)
json <- function(answers) {
  numbers <- sapply(answers, function(v) paste(sprintf("%.13g", v[is.finite(v)]), collapse = ", "))
  paste0("{\n", paste0('    "', names(answers), '": [', numbers, "]", collapse = ",\n"), "\n  }")
}
# glm takes its weights from the step before its last, so it starts again from its answer.
settled <- function(formula, family, data) {
  fit <- glm(formula, family, data, weights = w)
  for (again in 1:40) fit <- glm(formula, family, data, weights = w, start = coef(fit))
  fit
}
answers <- function(name, data) {
  data$y <- data[[name]]
  fit <- settled(y ~ x1 + x2 + f + g + offset(o), families[[name]], data)
  null <- settled(y ~ 1 + offset(o), families[[name]], data)
  fast <- function(formula, ...) {
    if (name == "lstsq") {
      return(feols(formula, data, weights = ~w, offset = ~o, fixef.tol = 1e-11))
    }
    family <- families[[name]]
    feglm(formula, data, family, weights = ~w, offset = ~o, etastart = predict(fit), fixef.tol = 1e-11)
  }
  dummies <- fast(y ~ x1 + x2 + f + g)
  list(
    coef = coef(fit)[shown], deviance = deviance(fit), null = deviance(null), dispersion = summary(fit)$dispersion,
    aic = if (name == "lstsq") AIC(lm(y ~ x1 + x2 + f + g + offset(o), data, weights = w)) else AIC(fit),
    plain = summary(fit)$coefficients[shown, 2], robust = se(dummies, "hetero")[shown],
    clustered = se(dummies, cluster = data$h, vcov_fix = FALSE)[shown],
    nested = se(fast(y ~ x1 + x2 + f | g), cluster = data$nest)[shown[1:4]]
  )
}
all <- sapply(names(families), function(name) json(answers(name, d)))

# The multinomial model is Poisson's with a row for each class, and an effect for each observation.
long <- d[rep(i + 1, each = 3), ]
long$row <- rep(i, each = 3)
long$y <- as.numeric(long$class == 0:2)
a <- model.matrix(~ x1 + x2 + f, long)[, c(2:5, 1)]
contrasts <- contr.sum(3)[rep(1:3, length(i)), ]
long$a <- cbind(a * contrasts[, 1], a * contrasts[, 2])
fit <- settled(y ~ 0 + a + factor(row), poisson(), long)
to_classes <- kronecker(contr.sum(3), diag(5))
errors <- function(v, factor) sqrt(factor * diag(to_classes %*% v[1:10, 1:10] %*% t(to_classes)))
by <- function(labels) sandwich::vcovCL(fit, labels, type = "HC0", cadjust = FALSE)
all["multinomial"] <- json(list(
  coef = to_classes %*% coef(fit)[1:10], deviance = deviance(fit), plain = errors(vcov(fit), 1),
  robust = errors(by(long$row), 600 / 590), clustered = errors(by(long$h), 599 / 590 * 25 / 24)
))
writeLines(paste0("{\n", paste0('  "', names(all), '": ', all, collapse = ",\n"), "\n}"), "glm.json")
