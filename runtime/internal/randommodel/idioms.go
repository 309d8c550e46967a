package randommodel

// prelude defines what random indices select from.
const prelude = `  shares[1:3] <- c(0, 0.4, 1)
  levels[1:3] <- c(-1, 0.5, 1.5)
  doubles[1:8] <- c(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
`

// A kind is a set of values, with ways to write an expression that stays within it and of moderate size.
type kind struct {
	constants, idioms []string
	// includes lists the kinds whose unknowns also serve.
	includes string
}

var kinds = map[byte]kind{
	// A real number. A switch must not shift one so far that a model has distant modes, which no sampler crosses.
	'r': {[]string{"0", "0.3", "(-1)", "1"}, []string{
		"$r + 0.5 * $r", "$r - $o", "$b * $r", "&b * $r + (1 - &b) * $r", "ifelse($b, $r, $r)", "levels[$k]", "log($p)", "logit(0.2 + 0.6 * $u)",
		"0.3 * $n", "$r * $o", "$r / (1 + $p)", "max($r, 0)", "-abs($r)", "sin($r)", "$u", "$n / 3 - 1", "round($r)", "inprod(c($r, $r), c(0.5, $b))",
	}, "o"},
	// A positive number.
	'p': {[]string{"1", "2", "0.5", "1.5"}, []string{
		"exp(0.3 * $r)", "0.5 + $u", "sqrt($p)", "1 / (0.3 + $p)", "0.5 * ($p + $p)", "&b * $p + (1 - &b) * $p", "pow($p, $b)", "pow(0.5 + $o, -2)",
		"1 + $n / 2", "min($p, 1)", "$p / 3 + 0.2", "2 * $p",
	}, ""},
	// A probability that is neither 0 nor 1.
	'o': {[]string{"0.5", "0.3", "0.8"}, []string{
		"ilogit($r)", "phi(0.5 * $r)", "1 - $o", "&p / (&p + $p)", "0.1 + 0.8 * $u", "1 / (1 + exp(-$r))", "exp(&r) / (1 + exp(&r))", "1 - exp(-0.5 * $p)", "icloglog(min($r, 1))",
	}, ""},
	// Any probability.
	'u': {[]string{"0.5", "0.7", "0.25"}, []string{
		"$b * $o", "1 - $b * $o", "&b + (1 - &b) * $o", "0.07 + 0.93 * $b", "ifelse($b, 1, $o)", "min(1, $p)", "max(0, 1 - $p)", "shares[$k]", "$b * $b * $u",
		"pow($u, 1 - $b)", "1 - pow(1 - $o, $n)", "1 - $u", "min($n, 3) / 3", "1 - 0.1 * min(5 * $n, 10)", "&p / (&p + $b * $p)", "min(49 * $p, 49) / 49", "$b", "$o",
	}, "ob"},
	// 0 or 1.
	'b': {[]string{"1", "0", "1"}, []string{
		"1 - $b", "$b * $b", "max($b, $b)", "step($r)", "step($n - 1)", "equals($k, 2)", "$r > $r", "equals($n / 10, 0.1)", "$n %% 2", "$b && $k != 1", "!$b",
		"step(0.1 * $n + 0.2 * $b - 0.3)", "&r >= max(&r, $r)",
	}, ""},
	// A count.
	'n': {[]string{"2", "3", "1", "0"}, []string{"$n + $b", "$b * $n", "$k - 1", "pow(2, $b)", "trunc(49 * $n / 49)", "$b + $b", "round(2 * $u)"}, "b"},
	// 1, 2 or 3.
	'k': {[]string{"2", "3", "1"}, []string{"1 + $b", "4 - $k", "min($n, 2) + 1", "1 + $b + $b", "pow(2, $b)"}, ""},
}

// A family is a call of a distribution of single numbers. Unless it is narrow, it has mass on both sides of 1.
type family struct {
	call          string
	whole, narrow bool
}

var families = func() []family {
	var all []family
	for _, call := range []string{
		"dnorm($r, $o)", "dt($r, $p, 2 + $p)", "dlogis($r, $p)", "ddexp($r, $p)", "dnormmix(c($r, $r), c($o, $o), c($u, $o))", "dlnorm($u, $p)", "dexp($p)",
		"dgamma(0.5 + $p, $p)", "dgen.gamma(1 + $p, 1, 1 + $u)", "dchisqr(1 + $p)", "df(2 + $p, 4)", "dscaled.gamma($p, 2 + $u)", "dweib(1 + $u, $o)",
		"dweib3(2, $o, -$u)", "dpar(1 + $u, 0.3 + 0.2 * $u)", "dunif(-$u, 2.5 + $u)", "dtriang(-1, $o, 3)", "dtrap(-1, $o, 2, 3 + $u)", "dgumbel($u, $p)",
		"dlog.weib($u, 1 + $u)", "dgev($u, 1 + $u, 0.2)", "dgpar(-$u, $p, 0.2)", "dgenpar($p, 0, 0.1 + 0.2 * $u)", "dbs(0.5 + $u, $p)", "dburrX(1 + $u, $o)",
		"dburrXII($p, 1 + $u)", "dexp.power(1 + $u, 0.5 * $o)", "dexp.weib(1 + $u, $p)", "dext.exp($p, $o)", "dext.weib(1 + $u, $p)", "dflex.weib(0.5 * $o, $p)",
		"dgen.exp(1 + $u, $p)", "dgp.weib(1 + $u, $o)", "dgpz($o, 0.5 * $o)", "dinv.gauss(0.5 + $u, $p)", "dinv.weib(1 + $u, 0.5 + $u)", "dlin.fr($o, $o)",
		"dlog.logis(1 + $p, 0.5 + $u)", "dlogistic.exp(1 + $u, $o)", "dweib.modified($o, 1 + $u, 0.2)", "dpar4($p, 1, 0, 0.5)", "dpar3($p, -$u, 0.5)", "dpar2(1 + $p, 2, -$u)",
		"dlomax(1 + $u, $p)", "dmouch($p)", "dpwexp(c($o, $o), c(1, 2), 0.5 + $u)", "dpwexp.case(c($o, $o), c(1, 2), 0.5 + $u, 0.2, 4, 1)",
	} {
		all = append(all, family{call: call})
	}
	for _, call := range []string{
		"dbin($o, 2 + $n)", "dpois($p)", "dnegbin(0.3 + 0.5 * $u, $p)", "dnegbin(&p / (&p + $p), &p)", "dgampois($p, 1 + $p)", "dgeom0(0.3 + 0.5 * $u)", "dgeom1(0.3 + 0.5 * $u)",
		"dbetabin($p, $p, 3)", "dzipf(3 + $u)", "dhyper(3, 2 + $n, 3, $p)", "dcat(c($o, $u, $u))", "dordered.logit($r, c(-0.5, $o))", "dordered.probit($u, sort(c($u, 1.1 + $o)))",
	} {
		all = append(all, family{call: call, whole: true})
	}
	for _, call := range []string{"dbern($u)", "dbin($u, $n)", "dpois($b * $p)", "dpick($o, 0, 2)"} {
		all = append(all, family{call: call, whole: true, narrow: true})
	}
	return append(all, family{call: "dbeta(0.5 + $p, 0.5 + $p)", narrow: true})
}()
