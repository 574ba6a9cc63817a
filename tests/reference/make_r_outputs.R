# Writes r_outputs.json: what R gives on made-up inputs. The tests read that file and need no R.
# Run `Rscript make_r_outputs.R` in this folder, with the forecast package installed.
suppressMessages(library(forecast))
set.seed(1)
saved <- list()

months <- round(cumsum(seq(0.4, 7, length.out = 37) * runif(37, 0.7, 1.3)), 2)
rates <- round(9 - 3 * exp(-months / 20) + 0.4 * sin(months / 9) + rnorm(37, 0, 0.03), 3)
at <- c(0, 0.9, 5, 17.3, 40, 77.7, 120, 150, 200)
saved[c("months", "rates", "at")] <- list(months, rates, at)
for (span in c(0.2, 0.5)) for (degree in 1:2) {
  fit <- loess(rates ~ months, span = span, degree = degree, surface = "direct")
  saved[[paste("loess", span, degree)]] <- predict(fit, data.frame(months = at))
}
fit <- lm(rates ~ splines::ns(months, knots = quantile(months, 1:5 / 6)))
saved[["mcculloch"]] <- predict(fit, data.frame(months = at))
saved[["mcculloch upper"]] <- predict(fit, data.frame(months = at), interval = "confidence")[, "upr"]

first <- round(as.numeric(arima.sim(list(ar = 0.6), 60)), 3)
second <- round(first + rnorm(60, 0.2, 0.7), 3)
saved[c("first", "second")] <- list(first, second)
for (h in c(1, 3, 12, 30, 45, 55)) for (power in 1:2) for (side in c("two.sided", "less")) {
  test <- suppressWarnings(dm.test(first, second, side, h = h, power = power))
  saved[[paste("dm", h, power, side)]] <- c(test$statistic, test$p.value, test$parameter[1])
}

series <- round(5 + cumsum(cumsum(rnorm(150, 0, 0.02)) + rnorm(150, 0, 0.1)) + rnorm(150, 0, 0.1), 3)
fit <- holt(series, h = 10)
saved[c("series", "holt", "holt mse")] <- list(series, fit$mean, mean(residuals(fit)^2))
saved[["arima"]] <- coef(arima(first, c(1, 0, 0), method = "ML", optim.control = list(reltol = 1e-12)))

line <- function(name) {
  sprintf(' "%s": [%s]', name, paste(sprintf("%.12g", saved[[name]]), collapse = ", "))
}
made_by <- sprintf(' "made by": "R %s, forecast %s"', getRversion(), packageVersion("forecast"))
writeLines(c("{", paste(c(made_by, sapply(names(saved), line)), collapse = ",\n"), "}"), "r_outputs.json")
