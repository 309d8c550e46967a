package vec

import "os"

// An instructionSet selects a family of kernels. The assembly knows these values.
type instructionSet uint8

const (
	portable instructionSet = iota
	avx2
	avx512
)

// level is fixed at start-up: the best that the processor supports and the
// environment variable BMODEL_KERNELS (off or avx2) allows.
var level = min(supportedLevel(), allowedLevel(os.Getenv("BMODEL_KERNELS")))

func allowedLevel(setting string) instructionSet {
	switch setting {
	case "off":
		return portable
	case "avx2":
		return avx2
	}
	return avx512
}

// Kernels names the kernels in use: "off", "avx2" or "avx512". Draws repeat bit for
// bit only under the same kernels.
func Kernels() string { return [...]string{"off", "avx2", "avx512"}[level] }
