# The jobs in actuar. `Rscript actuar.R JOB NUMBER...` prints the best time, then the results.
suppressPackageStartupMessages(library(actuar))

mixture <- function(...) {
    x <- c(...)
    weights <- x[1:3]
    rates <- x[4:6]
    psi <- ruin(claims = "exponential", par.claims = list(rate = rates, weights = weights),
                wait = "exponential", par.wait = list(rate = 1),
                premium.rate = 1.1 * sum(weights / rates))
    psi(x[-(1:6)])
}

# Beekman's formula by Panjer's recursion, with a lattice of its own for each capital.
beekman <- function(capitals, steps, method) {
    mean <- mlnorm(1, -1.62, 1.8)
    ladder <- function(x) levlnorm(x, -1.62, 1.8) / mean
    limited <- function(x) x - x * ladder(x) + levlnorm(x, -1.62, 1.8, order = 2) / (2 * mean)
    sapply(capitals, function(u) {
        h <- u / steps
        masses <- discretize(ladder, 0, u + 2 * h, step = h, method = method, lev = limited)
        # The recursion stops at the capital, and warns that the law is incomplete.
        cdf <- suppressWarnings(aggregateDist("recursive", model.freq = "geometric",
            model.sev = masses, prob = 1 / 11, x.scale = h, maxit = steps + 1))
        1 - (cdf(u - h / 2) + cdf(u + h / 2)) / 2
    })
}
rounding <- function(steps, ...) beekman(c(...), steps, "rounding")
unbiased <- function(steps, ...) beekman(c(...), steps, "unbiased")
extrapolated <- function(steps, ...) (4 * unbiased(2 * steps, ...) - unbiased(steps, ...)) / 3

# With fewer than 8 parts, P(S = 0) underflows and the recursion cannot start.
var <- function(span) {
    masses <- discretize(pgamma(x, 3), 0, 30, step = span, method = "rounding")
    cdf <- aggregateDist("recursive", model.freq = "poisson", model.sev = masses / sum(masses),
                         lambda = 3650 / 8, convolve = 3, x.scale = span, maxit = 1e6, tol = 1e-7)
    c(VaR(cdf, 0.995, smooth = TRUE), TVaR(cdf, 0.995))
}

arguments <- commandArgs(trailingOnly = TRUE)
if (arguments[1] == "version") {
    cat("actuar", format(packageVersion("actuar")), "on R", format(getRversion()), "\n")
    quit()
}
job <- get(arguments[1])
numbers <- as.list(as.numeric(arguments[-1]))
now <- function() unclass(Sys.time())
times <- c()
end <- now() + 1
while (length(times) < 3 || now() < end) {
    start <- now()
    value <- do.call(job, numbers)
    finish <- now()
    times <- c(times, finish - start)
}
cat(sprintf("%.17g", c(min(times), value)), "\n")
