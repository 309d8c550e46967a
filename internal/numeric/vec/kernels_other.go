//go:build !amd64 || purego

package vec

func supportedLevel() instructionSet { return portable }

func exp(dst, x []float64) { expGo(dst, x) }

func log(dst, x []float64) { logGo(dst, x) }

func softplus(dst, x []float64) { softplusGo(dst, x) }

func sigmoid(dst, x []float64) { sigmoidGo(dst, x) }

func sqrt(dst, x []float64) { sqrtGo(dst, x) }

func logPhi(dst, x []float64) { logPhiGo(dst, x) }

func invMills(dst, x []float64) { invMillsGo(dst, x) }

func lgamma(dst, x []float64) int { return lgammaGo(dst, x) }

func digamma(dst, x []float64) int { return digammaGo(dst, x) }

func add(dst, a, b []float64) { addGo(dst, a, b) }

func sub(dst, a, b []float64) { subGo(dst, a, b) }

func mul(dst, a, b []float64) { mulGo(dst, a, b) }

func div(dst, a, b []float64) { divGo(dst, a, b) }

func mulAdd(dst, a, b []float64) { mulAddGo(dst, a, b) }

func affine(dst, x []float64, scale, shift float64) { affineGo(dst, x, scale, shift) }

func divInto(dst, x []float64, numerator float64) { divIntoGo(dst, x, numerator) }

func axpy(dst, x []float64, c float64) { axpyGo(dst, x, c) }

func fill(dst []float64, c float64) { fillGo(dst, c) }

func sum(x []float64) float64 { return sumGo(x) }

func dot(a, b []float64) float64 { return dotGo(a, b) }

func matVec(dst, m []float64, stride int, x []float64) { matVecGo(dst, m, stride, x) }

func matTVec(dst, m, x []float64) { matTVecGo(dst, m, x) }
