// Command gen writes the amd64 kernels of package vec. Run it from its own folder.
// Each kernel is described once, in terms of a unit, and emitted for AVX-512 and AVX2.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"regexp"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	for name, value := range map[string]string{"out": "../kernels_amd64.s", "stubs": "../kernels_amd64.go", "pkg": "vec"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	asm.ConstraintExpr("amd64,!purego")
	g := &generator{offsets: map[uint64]int{}}
	for _, k := range elementwiseKernels() {
		g.kernel(k.name, k.signature(), k.emit)
	}
	g.kernel("sum", "func(a []float64) float64", func(u *unit) { u.reduction("a") })
	g.kernel("dot", "func(a, b []float64) float64", func(u *unit) { u.reduction("a", "b") })
	g.kernel("matVec", "func(dst, m []float64, stride int, x []float64)", (*unit).matVec)
	g.kernel("matTVec", "func(dst, m, x []float64)", (*unit).matTVec)
	g.writeData()
	asm.Generate()
	checkNarrowRegisters(flag.Lookup("out").Value.String())
}

// checkNarrowRegisters fails if AVX2 code has been given a register above 15, which the
// assembler would silently encode as AVX-512.
func checkNarrowRegisters(path string) {
	text, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	high := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`)
	for _, narrow := range regexp.MustCompile(`(?s)\nnarrow:.*?\nportable:`).FindAll(text, -1) {
		if name := high.Find(narrow); name != nil {
			log.Fatalf("AVX2 code uses %s", name)
		}
	}
}

// A generator holds what kernels share: the pool of constants.
type generator struct {
	constants []uint64
	offsets   map[uint64]int
}

// kernel emits one function that branches on the package's level: choosing in
// assembly lets the exported wrapper inline, which short vectors notice.
func (g *generator) kernel(name, signature string, body func(*unit)) {
	asm.TEXT(name, attr.NOSPLIT, signature)
	asm.Pragma("noescape")
	asm.CMPB(op.NewDataAddr(op.Symbol{Name: "·level"}, 0), op.U8(1))
	asm.JLE(op.LabelRef("narrow"))
	body(&unit{generator: g, lanes: 8})
	asm.Label("narrow")
	asm.JL(op.LabelRef("portable"))
	asm.Label("avx2")
	body(&unit{generator: g, lanes: 4})
	asm.Label("portable")
	asm.Instruction(&ir.Instruction{Opcode: "JMP", Operands: []op.Op{op.LabelRef("·" + name + "Go(SB)")}, IsTerminal: true})
}

func (g *generator) address(bits uint64) op.Mem {
	if _, ok := g.offsets[bits]; !ok {
		g.offsets[bits] = 8 * len(g.constants)
		g.constants = append(g.constants, bits)
	}
	return op.NewDataAddr(op.NewStaticSymbol("constants"), g.offsets[bits])
}

func (g *generator) writeData() {
	table := func(name string, words []uint64) {
		asm.GLOBL(name, attr.RODATA|attr.NOPTR)
		for i, word := range words {
			asm.DATA(8*i, op.U64(word))
		}
	}
	table("constants", g.constants)
	const on = math.MaxUint64
	table("laneMasks", []uint64{on, on, on, on, 0, 0, 0, 0})
}

func (u *unit) label(parts ...string) string {
	return fmt.Sprintf("%s_x%d", strings.Join(parts, "_"), u.lanes)
}

func (u *unit) ref(parts ...string) op.LabelRef { return op.LabelRef(u.label(parts...)) }

// narrowIfShort sends a short slice to the AVX2 code. In a kernel of a few instructions,
// a masked tail costs more than width saves: the next kernel's loads must wait for it.
func (u *unit) narrowIfShort(slice string) {
	if u.wide() {
		asm.CMPQ(length(slice), op.U8(96))
		asm.JL(op.LabelRef("avx2"))
	}
}

func base(slice string) reg.Register   { return asm.Load(asm.Param(slice).Base(), asm.GP64()) }
func length(slice string) reg.Register { return asm.Load(asm.Param(slice).Len(), asm.GP64()) }

func clone(r reg.Register) reg.GPVirtual {
	c := asm.GP64()
	asm.MOVQ(r, c)
	return c
}

func leave() {
	asm.VZEROUPPER()
	asm.RET()
}
