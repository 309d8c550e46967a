package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

type runner[T any] interface {
	Run(string, func(T)) bool
}

// atEachLevel runs f under every family of kernels that this machine supports.
func atEachLevel[T runner[T]](t T, f func(T)) {
	defer func(saved instructionSet) { level = saved }(level)
	for level = portable; level <= supportedLevel(); level++ {
		t.Run(Kernels(), f)
	}
}

// A function is a kernel of one argument. Its error may be ulps units in the last
// place of the result, or of floor where the result is smaller.
type function struct {
	name        string
	vector      func(dst, x []float64)
	scalar      func(float64) float64
	ulps, floor float64
}

func functions() []function {
	return []function{
		{"Exp", Exp, Exp1, 2, 0},
		{"Log", Log, Log1, 2, 0},
		{"Softplus", Softplus, Softplus1, 3, 0},
		{"Sigmoid", Sigmoid, Sigmoid1, 3, 0},
		{"Sqrt", Sqrt, math.Sqrt, 0, 0},
		{"Lgamma", Lgamma, Lgamma1, 6, 0},
		{"Digamma", Digamma, Digamma1, 6, 2},
		{"LogPhi", LogPhi, LogPhi1, 6, 0},
		{"InvMills", InvMills, InvMills1, 6, 0},
	}
}

func (f function) ulpsApart(got, want float64) float64 {
	if got == want || math.IsNaN(got) && math.IsNaN(want) {
		return 0
	}
	size := max(math.Abs(want), f.floor)
	if apart := math.Abs(got-want) / (size - math.Nextafter(size, -1)); !math.IsNaN(apart) {
		return apart
	}
	return math.Inf(1)
}

func (f function) at(x float64) float64 {
	v := []float64{x}
	f.vector(v, v)
	return v[0]
}

func sameFloat(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func awkwardValues() []float64 {
	values := []float64{math.NaN()}
	for _, v := range []float64{
		0, 5e-324, 1e-310, 0x1p-1022, 1e-200, 1e-17, 0.5, 1, math.Sqrt2, 1.5, 2, 2.5, 6.5, 7.5, 8, 37, 38.5, 40,
		700, 708.4, 709.78, 709.79, 745, 745.2, 746, 1e10, 0x1p52, 1e154, 1e200, 1e305, math.Inf(1),
	} {
		values = append(values, v, -v)
	}
	return values
}

// testValues mixes awkward values with ordinary ones of many sizes.
func testValues(count int) []float64 {
	rng, values := rand.New(rand.NewPCG(1, 2)), awkwardValues()
	for len(values) < count {
		values = append(values, rng.NormFloat64()*math.Pow(10, float64(rng.IntN(5)-2)))
	}
	rng.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
	return values
}

func TestFunctionsMatchHighPrecisionValues(t *testing.T) {
	text, err := os.ReadFile("testdata/reference.txt") // written by gen/series.py
	if err != nil {
		t.Fatal(err)
	}
	all := functions()
	atEachLevel(t, func(t *testing.T) {
		worst := map[string]float64{}
		for line := range strings.Lines(string(text)) {
			var name string
			var x, want float64
			if _, err := fmt.Sscan(line, &name, &x, &want); err != nil {
				t.Fatal(err)
			}
			f := all[slices.IndexFunc(all, func(f function) bool { return f.name == name })]
			apart := f.ulpsApart(f.at(x), want)
			worst[name] = max(worst[name], apart)
			if apart > f.ulps {
				t.Errorf("%s(%v) = %v, want %v: %v ulps", name, x, f.at(x), want, apart)
			}
		}
		t.Log("worst errors in ulps:", worst)
	})
}

func TestLimits(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	want := map[string][]float64{ // at -Inf, 0, +Inf and NaN
		"Exp": {0, 1, inf, nan}, "Log": {nan, -inf, inf, nan}, "Sqrt": {nan, 0, inf, nan},
		"Softplus": {0, math.Ln2, inf, nan}, "Sigmoid": {0, 0.5, 1, nan},
		"Lgamma": {-inf, inf, inf, nan}, "Digamma": {nan, nan, inf, nan},
		"LogPhi": {-inf, -math.Ln2, 0, nan}, "InvMills": {inf, 2 * invSqrt2Pi, 0, nan},
	}
	for _, f := range functions() {
		for i, x := range []float64{-inf, 0, inf, nan} {
			if got := f.scalar(x); f.ulpsApart(got, want[f.name][i]) > f.ulps {
				t.Errorf("%s(%v) = %v, want %v", f.name, x, got, want[f.name][i])
			}
		}
	}
}

func TestFunctionsMatchTheScalarVersions(t *testing.T) {
	x := append(testValues(50_000), math.MaxFloat64)
	atEachLevel(t, func(t *testing.T) {
		for _, f := range functions() {
			got := make([]float64, len(x))
			f.vector(got, x)
			for i, v := range x {
				if want := f.scalar(v); f.ulpsApart(got[i], want) > 2*f.ulps {
					t.Errorf("%s(%v) = %v, want %v", f.name, v, got[i], want)
					break
				}
			}
		}
	})
}

// An operation is any element-wise kernel, given dst and two inputs.
type operation struct {
	name   string
	vector func(dst, a, b []float64)
	exact  []func(dst, a, b float64) float64 // acceptable results: rounded twice, or fused
}

func operations() []operation {
	type results = []func(dst, a, b float64) float64
	mulAdd := func(args func(d, a, b float64) (x, y, z float64)) results {
		return results{
			func(d, a, b float64) float64 { x, y, z := args(d, a, b); return float64(x*y) + z },
			func(d, a, b float64) float64 { return math.FMA(args(d, a, b)) },
		}
	}
	all := []operation{
		{"Add", Add, results{func(_, a, b float64) float64 { return a + b }}},
		{"Sub", Sub, results{func(_, a, b float64) float64 { return a - b }}},
		{"Mul", Mul, results{func(_, a, b float64) float64 { return a * b }}},
		{"Div", Div, results{func(_, a, b float64) float64 { return a / b }}},
		{"Fill", func(d, _, _ []float64) { Fill(d, 3) }, results{func(_, _, _ float64) float64 { return 3 }}},
		{"DivInto", func(d, a, _ []float64) { DivInto(d, 3, a) }, results{func(_, a, _ float64) float64 { return 3 / a }}},
		{"MulAdd", MulAdd, mulAdd(func(d, a, b float64) (x, y, z float64) { return a, b, d })},
		{"Axpy", func(d, a, _ []float64) { Axpy(d, 0.3, a) }, mulAdd(func(d, a, _ float64) (x, y, z float64) { return 0.3, a, d })},
		{"Affine", func(d, a, _ []float64) { Affine(d, a, 0.3, 7) }, mulAdd(func(_, a, _ float64) (x, y, z float64) { return 0.3, a, 7 })},
	}
	for _, f := range functions() {
		all = append(all, operation{f.name, func(d, a, _ []float64) { f.vector(d, a) }, results{func(_, a, _ float64) float64 { return f.at(a) }}})
	}
	return all
}

func TestResultsIgnoreLengthPositionAndAliasing(t *testing.T) {
	const size = 150
	values := testValues(3 * size)
	old, a, b := values[:size], values[size:2*size], values[2*size:]
	atEachLevel(t, func(t *testing.T) {
		for _, op := range operations() {
			for _, inPlace := range []bool{false, true} {
				start := old
				if inPlace {
					start = a
				}
				run := func(from, to int) []float64 {
					dst, input := slices.Clone(start), a
					if inPlace {
						input = dst
					}
					op.vector(dst[from:to], input[from:], b[from:])
					return dst
				}
				whole := run(0, size)
				for i, got := range whole {
					if !slices.ContainsFunc(op.exact, func(f func(_, _, _ float64) float64) bool { return sameFloat(got, f(start[i], a[i], b[i])) }) {
						t.Errorf("%s of %v, %v, %v gives %v", op.name, start[i], a[i], b[i], got)
					}
				}
				for length := range 75 {
					for _, from := range []int{0, 1, 3, 8, 37, size - length} {
						want := slices.Clone(start)
						copy(want[from:from+length], whole[from:])
						if got := run(from, from+length); !slices.EqualFunc(got, want, sameFloat) {
							t.Fatalf("%s on [%d:%d]:\n%s", op.name, from, from+length, cmp.Diff(want, got, cmp.Comparer(sameFloat)))
						}
					}
				}
			}
		}
	})
}

// wholeNumbers returns values whose sums are exact in any order, followed in memory
// by NaNs that a kernel must not use.
func wholeNumbers(rng *rand.Rand, count int) []float64 {
	x := slices.Repeat([]float64{math.NaN()}, count+9)
	for i := range count {
		x[i] = float64(rng.IntN(201) - 100)
	}
	return x[:count]
}

func TestReductionsAndGathers(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for n := range 140 {
			for _, special := range []float64{1, math.Inf(-1), math.NaN()} {
				a, b, idx := wholeNumbers(rng, n), wholeNumbers(rng, n), make([]int32, n)
				if n > 0 {
					a[rng.IntN(n)] = special
				}
				want := make([]float64, 3+n)
				for i := range a {
					idx[i] = rng.Int32N(int32(n))
					want[0], want[1], want[2], want[3+i] = want[0]+a[i], want[1]+a[i]*b[i], want[2]+a[i]*b[idx[i]], b[idx[i]]
				}
				got := append([]float64{Sum(a), Dot(a, b), GatherDot(a, b, idx)}, a...)
				Gather(got[3:], b, idx)
				if !slices.EqualFunc(got, want, sameFloat) {
					t.Fatalf("length %d: got %v, want %v", n, got, want)
				}
			}
		}
	})
}

func TestMatrixProducts(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for rows := range 140 {
			for cols := range 10 {
				m, x, y := wholeNumbers(rng, rows*cols), wholeNumbers(rng, cols), wholeNumbers(rng, rows)
				if len(m) > 0 && cols%2 == 1 {
					m[rng.IntN(len(m))] = math.Inf(1)
				}
				// Each result ends with an element that must stay as it is.
				down, across := append(slices.Clone(y), 7), append(slices.Clone(x), 7)
				wantDown, wantAcross, strided := slices.Clone(down), slices.Clone(across), slices.Clone(down)
				var padded []float64
				for j := range cols {
					padded = append(append(padded, m[j*rows:][:rows]...), math.NaN())
					for i := range rows {
						wantDown[i] += m[j*rows+i] * x[j]
						wantAcross[j] += m[j*rows+i] * y[i]
					}
				}
				MatVec(down[:rows], m, x)
				MatVecStrided(strided[:rows], padded, rows+1, x)
				MatTVec(across[:cols], m, y)
				got, want := slices.Concat(down, strided, across), slices.Concat(wantDown, wantDown, wantAcross)
				if !slices.EqualFunc(got, want, sameFloat) {
					t.Fatalf("%d by %d: got %v, want %v", rows, cols, got, want)
				}
			}
		}
	})
}

func TestEnvironmentLimitsTheKernels(t *testing.T) {
	for setting, want := range map[string]instructionSet{"off": portable, "avx2": avx2, "": avx512} {
		if got := allowedLevel(setting); got != want {
			t.Errorf("BMODEL_KERNELS=%s allows level %d, want %d", setting, got, want)
		}
	}
}

func TestASigmoidAndItsComplementAddUpToOne(t *testing.T) {
	x, negated := make([]float64, 10_000), make([]float64, 10_000)
	for i := range x {
		x[i] = 8 * math.Sin(float64(i))
		negated[i] = -x[i]
		if sum := Sigmoid1(x[i]) + Sigmoid1(-x[i]); sum != 1 {
			t.Fatalf("at %v one at a time gives %v", x[i], sum)
		}
	}
	Sigmoid(x, x)
	Sigmoid(negated, negated)
	for i := range x {
		if x[i]+negated[i] != 1 {
			t.Fatalf("%v and %v add up to %v", x[i], negated[i], x[i]+negated[i])
		}
	}
}

func TestLog1mExpKeepsBothTails(t *testing.T) {
	x := []float64{math.Inf(-1), 0, 0.5, math.NaN()}
	for power := -12.0; power < 2.8; power += 0.05 {
		x = append(x, -math.Pow(10, power))
	}
	got := make([]float64, len(x))
	Log1mExp(got, x)
	for i := range x {
		want := math.Log1p(-math.Exp(x[i]))
		if x[i] > -math.Ln2 {
			want = math.Log(-math.Expm1(x[i]))
		}
		for _, y := range []float64{got[i], Log1mExp1(x[i])} {
			if y != want && !(math.Abs(y/want-1) < 1e-14) && !(math.IsNaN(y) && math.IsNaN(want)) {
				t.Errorf("at %v: got %v, want %v", x[i], y, want)
			}
		}
	}
	if allocations := testing.AllocsPerRun(3, func() { Log1mExp(got, x) }); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
