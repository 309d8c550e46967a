package randommodel

// parameters are the single unknowns that a model may start with.
var parameters = []motif{
	{"@mu ~ «dnorm($r, 1 + $p)|dnorm(0, 1)|dunif(-1, 2)|dflat() T(-1, 2)|dnorm(0, 1) T(-0.5, )»", "r:@mu"},
	{"@tau ~ «dgamma(5, 4)|dgamma(6, 2 + 2 * $p)|dunif(0.3, 2)|dlnorm(0, 6)»", "p:@tau"},
	{"@p ~ «dbeta(2, 2)|dunif(0, 1)|dbeta(1 + $p, 2)»", "o:@p"},
	{"@z ~ dbern(«0.5|$u»)", "b:@z"},
	{"@z ~ dbern(0.4)\n@w ~ dbern($o)", "b:@z; b:@w"},
	{"@n ~ «dpois(1.5) T(, 5)|dbin($u, 3)|dpois(1)»", "n:@n"},
	{"@k ~ dcat(c(1, $u, $p))", "k:@k"},
}

// motifs are the bodies of models. Each comment names the samplers that the motifs after it are there for.
var motifs = []motif{
	// Conjugate draws.
	{"@mu ~ dnorm($r, $p)\n@tau ~ dgamma(4, 4)\nfor (i in 1:3) { @y[i] ~ dnorm(«@mu|$b * @mu|@mu * i / 3 + $r», «@tau|@tau * $p») }", "r:@mu; p:@tau"},
	{"@p ~ dbeta($p + 0.5, 2)\nfor (i in 1:2) { @y[i] ~ dbin(«@p|1 - @p|$b * @p|@p * $u», $n) }", "o:@p"},
	{"for (i in 1:4) {\n@rate[i] ~ dgamma(2 + $p, 3)\n@y[i] ~ dpois(@rate[i] * «$p|$b|$n|(i - 1)») }", "p:(0.2 + @rate[2])"},
	{"@p[1:3] ~ ddirch(c(1, «0|2|$p», 1 + $p))\n«@y[1:3] ~ dmulti(@p[], $n)|@k ~ dcat(@p[])\n@y ~ dnorm(levels[@k], 1)»", "o:@p[1]; u:@p[2]"},
	{"@R[1, 1:2] <- c(3, 1)\n@R[2, 1:2] <- c(1, 2 + $p)\n@O[1:2, 1:2] ~ «dwish(@R[, ], 5)|dwish(@R[, ], 4)|dscaled.wishart(c(1, 2), 4)»\n@y[1:2] ~ dmnorm(c($r, $r), @O[, ])", "p:min(0.3 + @O[1, 1], 3)"},
	{"@O[1, 1:2] <- c(1 + $p, &u)\n@O[2, 1:2] <- c(&u, 2)\n@x[1:2] ~ «dmnorm(c($r, 0), @O[, ])|dmnorm.vcov(c(0, $r), @O[, ])|dmt(c($r, 0), @O[, ], 8)|car.proper(c($r, 0), c(1, 1), c(2, 1), c(1, 1), c(1, 1), 1 + $p, 0.5 * $o)»\n@y ~ «dnorm(@x[1] - @x[2], $o)|dbern(ilogit(@x[2]))»", "r:@x[1]"},
	// Normal blocks, with interweaving and collapsing.
	{"@mu ~ dnorm(0, 1)\n@tau ~ «dgamma(4, 2)|dunif(1, 4)»\nfor (i in 1:3) {\n@x[i] ~ «dnorm(@mu, @tau)|dnorm($r, @tau * $p)|dt(@mu, @tau, 6)»\n@y[i] ~ dnorm(@x[i], $o) }", "r:@mu; r:@x[1]; p:(@tau / 2)"},
	{"@l ~ dnormmix(c(0, 2.5), c(5, 5), c(1, «1|$p»))\nfor (i in 1:3) {\n@x[i] ~ dnorm(«0|$r», exp(@l))\n@y[i] ~ dnorm(@x[i], $o) }", "r:@x[1]; r:(@l / 2)"},
	{"@tau ~ dgamma(5, 2)\n@x[1] ~ dnorm($r, @tau)\nfor (t in 2:4) {\n@x[t] ~ dnorm(&u * @x[t - 1], @tau)\n@y[t] ~ «dnorm(@x[t], 0.5)|dpois(exp(@x[t] / 2))|dbern(0.2 + 0.6 * step(@x[t]))» }", "r:@x[4]"},
	{"@tau ~ dgamma(6, 3)\n@x[1:3] ~ «drw1(@tau, c(1, 2, 4))|car.normal(c(2, 1, 3, 2), c(1, 1, 1, 1), c(1, 2, 1), @tau)|car.l1(c(2, 1, 3, 2), c(1, 1, 1, 1), c(1, 2, 1), 1 + @tau)»\nfor (i in 1:3) { @y[i] ~ «dnorm($r + @x[i], 0.5)|dbern(ilogit(@x[i]))» }", "r:@x[1]"},
	// NUTS.
	{"@a ~ dnorm(0, 2)\n@b ~ dnorm($r, 3)\nfor (i in 1:3) {\n«logit|probit|cloglog»(@p[i]) <- 0.5 * (@a + @b * (i - 2))\n@y[i] ~ dbin(«@p[i]|$b * @p[i]», 2) }", "r:@a; r:@b"},
	{"@sd ~ dunif(0.2, 1)\n@a ~ dnorm(0, 4)\nfor (i in 1:3) {\n@x[i] ~ dnorm(@a, pow(@sd, -2))\nlog(@m[i]) <- 0.5 * @x[i]\n@y[i] ~ dpois(@m[i] * $p) }", "r:@x[2]; p:(2 * @sd)"},
	{"@m ~ dbeta(3, 3)\n@size ~ «dgamma(6, 1)|dunif(2, 20)»\nfor (i in 1:3) {\n@p[i] ~ «dbeta(@m * @size, (1 - @m) * @size)|dbeta(@m * @size + 1, 2) T(, 0.9)|dbeta(@size, 1 + $p)»\n@y[i] ~ «dbin(0.1 + 0.8 * @p[i], 2)|dnorm(@p[i], 2)» }", "o:@m; o:@p[2]"},
	{"@sd ~ dunif(0.2, 1)\n@a ~ dnorm(0, 4)\nfor (i in 1:3) {\n@x[i] ~ «dnorm(@a, pow(@sd, -2)) T(-16, 16)|dnorm(0, pow(@sd, -2)) T(-1, 2)|dnorm(@a, pow(@sd, -2)) T(0, 1)|dlogis(@a, 2 / @sd) T(-3, 3)»\n@y[i] ~ dbin(ilogit(@x[i] + @a), 2) }", "r:@x[2]; p:(2 * @sd)"},
	// Enumeration and summing out.
	{"@psi ~ dbeta(2, 2)\n@a ~ dnorm(0, 1)\nfor (i in 1:4) {\n@z[i] ~ dbern(«@psi|@psi * $u»)\n@y[i] ~ «dbin(@z[i] * ilogit(@a), 2)|dpois(@z[i] * exp(@a / 2))|dbern(1 - @z[i] * ilogit(@a))|dt(@z[i] * @a, 1, 4)» }", "o:@psi; r:@a"},
	{"@a ~ dnorm($r, 2)\nfor (i in 1:4) {\n@z[i] ~ «dbern(ilogit(@a))|dbern(&o * ilogit(@a))|dbin(ilogit(@a), 1)»\n@y[i] ~ «dbern(@z[i] * &o)|dpois(@z[i] * &p)|dnorm(@z[i] * &r, 1)|dbin(@z[i] + (1 - @z[i]) * &o, 2)» }", "r:@a"},
	{"@w[1:2] ~ ddirch(c(2, 2))\n@mu[1] ~ dnorm(-0.5, 2)\n@mu[2] ~ dnorm($r, 2)\nfor (i in 1:3) {\n@z[i] ~ dcat(@w[])\n@y[i] ~ dnorm(@mu[@z[i]], $o) }", "k:@z[1]; r:@mu[@z[2]]"},
	{"@z ~ dbern($u)\n@w ~ dbern(«1 - @z * $o|@z + (1 - @z) * $o|ifelse(@z, 1, $u)|pow($u, 1 - @z)|$u»)\n@y ~ dnorm(@w, 1)", "b:@z; b:@w"},
	{"for (i in 1:6) { @z[i] ~ dbern(«$o|i / 8») }\n@one ~ dbern(«step(4 - sum(@z[]))|1 / (1 + 0.2 * sum(@z[]))»)", "b:@z[1]; n:sum(@z[1:3])"},
	{"for (i in 1:6) { @z[i] ~ dbern(«$o|i / 8») }\n@one ~ dbern(«step(4 - sum(@z[]))|1 / (1 + 0.2 * sum(@z[]))»)\nsample @z by enumeration", ""},
	{"@z ~ dbern($o)\n@y ~ dnorm(0, «@z * 1.0E-6 + (1 - @z) * 1.0E12|@z * 0.3 + (1 - @z) * 1.0E17|@z * $p + (1 - @z) * 1.0E9»)", "b:@z"},
	{"@k ~ dcat(c(1, 1, 1, 1))\n@a ~ dnorm(0, 1)\nfor (t in 1:4) { @y[t] ~ dnorm(@a * «step(t - @k)|(t > @k)|doubles[pow(2, @k - 1)]», $p) }", "n:(@k - 1); r:@a"},
	// Chains of states and latent counts.
	{"@phi ~ dbeta(3, 2)\n@z[1] <- 1\nfor (t in 2:5) {\n@z[t] ~ dbern(@z[t - 1] * «@phi|@phi * $u»)\n@y[t] ~ dbern(@z[t] * &o) }", "b:@z[3]; o:@phi"},
	{"@z[1] ~ dbern($o)\nfor (t in 2:4) {\n@z[t] ~ dbern(«@z[t - 1] + (1 - @z[t - 1]) * &o|&o * @z[t - 1] + min(1, t / 4) * prod(1 - @z[1:(t - 1)])»)\n@y[t] ~ dbern(0.2 * $b + 0.6 * @z[t]) }", "b:@z[2]; n:sum(@z[])"},
	{"@stay ~ dbeta(2, 2)\n@P[1, 1:3] <- c(@stay, «0|$u», 1 - @stay)\n@P[2, 1:3] <- c(«0|0.3», $o, 0.3)\n@P[3, 1:3] <- c(«0|0.5», 0, 1)\n@s[1] ~ dcat(c(1, 1, $b))\nfor (t in 2:4) {\n@s[t] ~ dcat(@P[@s[t - 1], ])\n@y[t] ~ «dnorm(levels[@s[t]], 0.5)|dbern(0.8 * (1 - shares[@s[t]]))» }", "k:@s[2]; o:@stay"},
	{"@rate ~ dgamma(6, 3)\nfor (i in 1:2) {\n@N[i] ~ dpois(«@rate|@rate * $b|@rate * $o»)\nfor (j in 1:2) { @y[i, j] ~ dbin(&u, @N[i]) } }", "n:min(@N[1], 4); p:(@rate / 2)"},
	{"@N ~ dpois(2 * $o)\n@S ~ dbin($u, @N)\n@G ~ dpois($u)\n@y ~ dbin($o, @S + @G)", "n:@S"},
	{"@keep ~ dbeta(6, 3)\n@N[1] ~ «dpois(12)|dpois(8 + 4 * $p) T(3, )|dbin(0.3, 40)»\nfor (t in 2:3) {\n@S[t] ~ dbin(«@keep|@keep * $b|1», @N[t - 1])\n@G[t] ~ dpois(«3|0.3 * $u * @N[t - 1]»)\n@N[t] <- @S[t] + @G[t] }\n@y ~ «dbin(0.2, @N[3])|dpois(0.1 + @N[3] / 5)|dnorm(@N[3], 0.02)»", "o:@keep; n:min(@S[3], 4)"},
	{"@m ~ dgamma(6, 3)\n@p ~ dbeta(3, 3)\n@N ~ «dpois(@m)|dpois(@m * $b)|dnegbin(0.5, @m)|dbin(@m / (@m + 20), 30)»\nfor (j in 1:2) { @y[j] ~ «dbin(1 - pow(1 - @p, @N), 2)|dbern(1 - pow(1 - @p * $u, @N))|dbern(1 - exp(-@p * $p * @N))|dbern(1 - pow(0.6, @N))» }", "o:@p; n:min(@N, 4)"},
	{"@m ~ dgamma(6, 4)\n@size ~ «dgamma(6, 2)|dunif(0.5, 4)»\n@p ~ dbeta(3, 3)\n@N ~ «dpois(@m)|dpois(@m * $b)|dnegbin(@size / (@size + @m), @size)|dbin(@m / (@m + 20), 30)|dpois(@m) T(1, )»\nfor (j in 1:2) { @y[j] ~ «dbin(@p, @N)|dbin(@p * $o, @N)|dpois(@p * @N)» }", "o:@p"},
	{"@p ~ dbeta(3, 2)\n@real ~ dbern($o)\n@z[1] ~ dbern(@p)\nfor (t in 2:3) { @z[t] ~ dbern(@p * @z[t - 1] + &o * «equals(sum(@z[1:(t - 1)]), 0)|(1 - max(@z[1:(t - 1)]))») }\nfor (t in 1:3) { @y[t] ~ dbern(@real * @z[t] * «0.6|@p») }", "o:@p"},
	{"@a ~ dnorm(0, 2)\n@s[1] ~ dbern(ilogit(@a))\nfor (i in 2:5) {\n@s[i] ~ dbern(ilogit(@a + «1|$r» * @s[trunc(i / 2)]))\n@y[i] ~ «dnorm(@s[i], 0.5)|dpois(0.5 * $b + @s[i])» }", "r:@a; b:@s[4]"},
	{"@a ~ dunif(0.1, 0.9)\n@b ~ «dunif(0, 0.5)|dnorm(0.1, 25)»\n@z[1] ~ dbern(@a)\nfor (t in 2:3) { @z[t] ~ dbern(«@a + (1 - @a) * @z[t - 1]|@a * @z[t - 1]») }\n@zero ~ «dbern(@z[3] * (@a + @b))|dpois(@b + @z[3])»\n@one ~ dbern(0.2 + @z[2] * (@a + @b))", "o:@a; b:@z[2]"},
	{"@m ~ dgamma(6, 2)\n@p ~ dbeta(3, 3)\n@N ~ «dpois(@m)|dpois(@m * $b)|dnegbin(0.4, @m)|dbin(@p / 5, 30)|dbin($b, 30)»\n«@y[1] ~ dbin(@p, @N)\n@y[2] ~ dbin(@p, @N - @y[1])|@y ~ dbin(@p + @p * (1 - @p), @N)|@one ~ dbin(@p + $u, @N)|@y ~ dbin(@p + (1 - @p) * $b, @N)|@y ~ dbin(1, @N)»", "o:@p"},
	{"@m ~ dgamma(6, 2)\n@p ~ dbeta(3, 3)\n@M ~ «dpois(@m)|dpois(@m * $b)|dnegbin(0.4, @m)|dbin(@m / (@m + 20), 30)»\nfor (k in 1:2) {\n@N[k] ~ «dbin(@p, @M)|dbin(@p * $u, @M)|dpois(@p * @M)|dbin(@p, @M) T(, 40)»\n@y[k] ~ dbin(«@p|&u|@p + @p * (1 - @p)», @N[k]) }", "o:@p; n:min(@N[1], 4)"},
	// Switches that gate coefficients.
	{"for (k in 1:3) {\n@on[k] ~ dbern(&o)\n@b[k] ~ «dnorm(0, 30 - 29 * @on[k])|dnorm(&r * @on[k], 2)|dexp(ifelse(@on[k], 1, 10))|dt(0, pow(20, 1 - @on[k]), 5)» }\nfor (i in 1:2) {\n@eta[i] <- inprod(@b[], c(i, 0.5, -1))\n@y[i] ~ «dnorm(@eta[i], 0.3)|dbern(ilogit(@eta[i]))» }", "b:@on[1]; r:@b[2]"},
	{"@on[1] <- 1\nfor (k in 2:4) { @on[k] ~ dbern(&o) }\nfor (k in 1:4) { @b[k] ~ dnorm(0, 30 - 29 * @on[k]) }\n" +
		"for (i in 1:3) {\n@z[i] ~ dbern(ilogit(inprod(@b[], c(i, 0.5, -1, 1))))\n@y[i] ~ dbin(@z[i] * &o, 2) }", "b:@on[2]"},
	{"for (k in 1:3) {\n@on[k] ~ dbern(&o)\n@b[k] ~ «dnorm(0, 2)|dnorm(0, 1 + 3 * @on[k])|dexp(2)|dt(&r, 2, 5)» }\nfor (i in 1:2) {\n@eta[i] <- «inprod(@on[] * @b[], c(i, 0.5, -1))|&r + @on[1] * @b[1] * i - @on[2] * @b[2] + 0.5 * @on[3] * @b[3]»\n@y[i] ~ «dnorm(@eta[i], 0.3)|dbern(ilogit(@eta[i]))» }", "b:@on[1]; r:(@on[2] * @b[2])"},
	// Latent normal fields, and nodes in order.
	{"@sd ~ dunif(0.2, 0.8)\n@x[1] ~ dnorm(0, 4)\nfor (t in 2:5) { @x[t] ~ dnorm(0.5 * @x[t - 1], pow(@sd, -2)) }\nfor (t in 1:5) { @y[t] ~ dbern(ilogit(@x[t])) }\n@tau ~ dgamma(4, 2)\nfor (i in 1:2) {\n@u[i] ~ dnorm($r, @tau)\n@y[5 + i] ~ dnorm(@u[i], 0.5) }", "r:@x[2]; r:@u[1]"},
	{"@sd ~ dunif(0.2, 0.8)\n@x[1] ~ dnorm($r, 4)\nfor (t in 2:5) { @x[t] ~ dnorm(«0|&u * @x[t - 1]», pow(@sd, -2)) }\nfor (t in 3:5) { @y[t] ~ «dbern(ilogit(@x[t]))|dpois(exp(@x[t] / 2))|dnorm(0, exp(@x[t] / 2))|dt(@x[t] * @sd, 0.5, 4)» }", "r:@x[2]; p:(2 * @sd)"},
	{"«@x[1] ~ dnorm($r, 2)\nfor (k in 2:3) { @x[k] ~ dnorm(@x[k - 1], 1 + &p) T(@x[k - 1], ) }|@x[1] ~ dunif(0, 2)\nfor (k in 2:3) { @x[k] ~ dunif(@x[k - 1], 2) }|@x[1] ~ dexp(2)\nfor (k in 2:3) { @x[k] ~ dexp(2) T(@x[k - 1], ) }»\nfor (k in 2:3) { @y[k] ~ dbern(ilogit(@x[k] - 1)) }", "r:@x[2]"},
	// Nodes that fix each other.
	{"@z ~ dbern($o)\n@w ~ dbern(«@z|1 - @z|@z * $b»)\n@y ~ dnorm(@w, $o)", "b:@z; b:@w"},
	{"@z ~ dbern($o)\n@w ~ dbern(«@z|1 - @z|@z * $b»)\n@y ~ dnorm(@w, $o)\nsample @z, @w by enumeration", ""},
	{"«@n ~ dpois(1.5)\n@all ~ dbin(1, @n)|@n ~ dbern($o)\n@all ~ dunif(2 * @n, 2 * @n + 1)|@n ~ dbin($o, 3)\n@all ~ dbin(0.5, 3)\n@one ~ dinterval(@n + @all, c(2, 3))»\n@y ~ dnorm(@all, 0.5)", "n:min(@n, 4)"},
	{"@z ~ dbern($o)\n@a ~ dpois(@z * $p)\n@b ~ dbin(1 - @z, 2)\n@y ~ dbin($o, @a + @b)", "b:@z"},
	// Fixed sums.
	{"@a ~ dpois($p)\n@b ~ dbin($o, 3)\n@c ~ dpois(1)\n@y ~ «dsum(@a, @b)|dsum(@a, 2 * @b, @c)|sum(@a, @b, @c)|dsum(0.5 * @a, @b)»", "n:@b"},
	{"@tau ~ dgamma(4, 3)\n@mu ~ dnorm(0, 2)\nfor (i in 1:2) { @x[i] ~ «dnorm(@mu, @tau)|dnorm(0, @tau)|dt($r, @tau, 5)» }\n«@zero|@y» ~ dsum(@x[1], @x[2])", "p:@tau; r:@x[1]"},
	{"@a ~ dgamma(2, $p)\n@b ~ dbeta(2, 2)\n@c ~ dgamma(1 + $p, 2)\n@y ~ dsum(@a, @b, @c)", "o:@b"},
	{"@x[1:3] ~ «dmulti(c($o, $u, 1), 3)|dsample(c($p, 1, 2), 1)»\n@y ~ dpois(0.5 + @x[1])", "n:@x[2]"},
	// Censoring and constraints.
	{"@c[1] ~ dnorm(-0.5, 1)\n@c[2] ~ dnorm(0.5, $p)\nfor (i in 1:2) {\n@t[i] ~ dnorm($r, 1)\n@y[i] ~ dinterval(«@t[i]|@t[i]|2 * @t[i]», @c[1:2]) }", "r:@c[1]"},
	{"@rate ~ dgamma(4, 4)\nfor (i in 1:2) {\n@t[i] ~ «dexp(@rate)|dweib(1 + $u, @rate)|dpois(@rate)»\n@y[i] ~ dinterval(@t[i], «1|$p») }", "p:@rate"},
	{"@a ~ dnorm($r, 1)\n@b ~ dnorm(0, 1)\n@one ~ «dconstraint(@a < @b)|dbern(step(@b - @a))|dinterval(@b - @a, 0)»", "r:@a; r:@b"},
	{"@top ~ dgamma(8, 4)\n@x ~ «dunif(0, @top)|dnorm($r, 1) T(, @top)|dexp(1) T(@top / 4, @top)»\n@y ~ dnorm(@x, 1)", "r:@x; p:(@top / 2)"},
	// Tiny shapes.
	{"@g ~ dgamma(«0.05|0.3», 1)\n«@x ~ dgamma(@g, $p)\n@y ~ dpois(@x)|@x ~ dbeta(@g, 1 + $u)\n@y ~ dbin(@x, 2)|@x ~ dbeta(2, @g)\n@y ~ dbern(0.2 + 0.5 * @x)|@x[1:3] ~ ddirch(c(2, @g, «1|@g»))\n@y[1:3] ~ dmulti(@x[], 2)»", ""},
	// Break-points and Beta trees.
	{"@tau[1:2] ~ dbreaks(1, 6, 0.5)\n@a ~ dnorm(0, 4)\nfor (j in 1:2) {\n@on[j] ~ dbern(&o)\n@b[j] ~ dnorm(0, 16) }\nfor (i in 1:6) {\n@eta[i] <- @a + inprod((i - @tau[]) * (i > @tau[]), @on[] * @b[])\n@y[i] ~ «dnorm(@eta[i], 0.5)|dnorm(@eta[i], &p / 4)|dbern(ilogit(@eta[i]))» }", "r:@a; b:@on[1]"},
	{"@a ~ dpois(1) T(1, 4)\n@share[1:4] ~ dbetatree(@a, 1 + $u)\n«@y[1:4] ~ dmulti(@share[], 3)|for (i in 1:2) {\n@t[i] ~ dpwexp(2 * @share[], c(1, 2, 3, 4), &p)\n@y[i] ~ dinterval(@t[i], c(1, 2.5)) }»", "o:@share[4]"},
	{"@k ~ dgamma(12, 8)\n@H ~ dgamma(6, 3)\n@share[1:4] ~ «dbetatree(1 + $u, @k)|dbetasplits(c(2 * @k, 2, 1 + $p), c(0.5, 0.3 + 0.4 * $u, 0.5), c(0, 0, 0))»\nfor (j in 1:4) { @y[j] ~ dpois(@H * @share[j] * &p) }", "o:@share[1]; p:(@H / 2)"},
}

// endings add likelihoods, tricks and predictive checks to what is there.
var endings = []motif{
	{"@y ~ «dbern($u)|dbin($u, $n)|dpois($u * $p)|dnorm($r, $p)|dcat(c($u, $u, 0.5))»", ""},
	{"«@zero ~ dpois(1 + $r^2 / 4)|@one ~ dbern($o * exp(-abs($r)))|@zero ~ dloglik(-0.5 * ($r - $r)^2)|@zero ~ dpois($b * $p)»", ""},
	{"@zero ~ dloglik(«(1 - $b) * log($u)|$b * log($u) + $o|log(1 - 0.9 * $u) * $n»)", ""},
	{"@fixed ~ «dnt($u, 0.5 + $u, 6)|dnchisqr(1 + $p, $u)|dvonmises($r, $u)|dwiener(1.5 + $u, 0.5 * $o, 0.3 + 0.4 * $u, $u)»", ""},
	{"for (i in 1:3) {\n@y[i] ~ dbern(&u)\n@new[i] ~ dbern(&u) }\n@pvalue <- «step(mean(@new[]) - mean(@y[]))|sum(abs(@new[] - &u)) >= sum(abs(@y[] - &u))»", ""},
	{"@m <- $p\nfor (i in 1:2) {\n@y[i] ~ dpois(@m)\n@new[i] ~ dpois(@m)\n@seen[i] <- (@y[i] - @m)^2 / @m + (sqrt(@y[i]) - sqrt(@m))^2\n@drawn[i] <- (@new[i] - @m)^2 / @m + (sqrt(@new[i]) - sqrt(@m))^2 }\n@pvalue <- step(sum(@drawn[]) - sum(@seen[]))", ""},
	{"@k ~ dbin($u, 3)\n@j ~ dbin(0.5, pow(2, @k))\n@check <- «equals(@k / 10, 0.3)|(49 * @k) %% 49|trunc(49 * @k / 49)|doubles[pow(2, @k)]|@k / 10 + 0.1 == 0.3»", ""},
	{"@real <- $r\n@share <- $u\n@switch <- $b\n@count <- $n", ""},
}

// cuts come last, and their unknowns inform nothing above them.
var cuts = []motif{
	{"@lowb ~ dnorm(0, 1)\n@lowy ~ «dnorm(@lowb + cut($r), 2)|dbin(ilogit(@lowb) * cut($o), 5)»", ""},
	{"for (i in 1:2) { @half[i] ~ dnorm(0, 1) }\n@y ~ dbin(ilogit(@half[1]), 3)\n@lowy ~ «dbin(ilogit(@half[2] + cut(@half[1])), 9)|dnorm(@half[2] + cut(@half[1]), 4)»", ""},
	{"@I[1, 1:2] <- c(1, 0)\n@I[2, 1:2] <- c(0, 1)\n@half[1:2] ~ dmnorm(c(0, 0), @I[, ])\n@y ~ dnorm(@half[1], 1)\n@lowy ~ dnorm(@half[2] + cut(@half[1]), 4)", ""},
}
