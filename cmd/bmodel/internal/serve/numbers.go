package serve

import (
	"encoding/binary"
	"io"
	"math"
	"os"
	"slices"
)

// missingBits is the NaN that R reads as NA.
const missingBits = 0x7FF80000000007A2

const numberSize = 8

// A numberFile holds the numbers of a reply. Places are reserved in the order in which the client will read them,
// and may be filled in any order. So chains write their draws as they go, and the engine never holds them all.
type numberFile struct {
	path     string
	file     *os.File
	reserved int64
	// blocks are written when the reply is complete.
	blocks []block
}

type block struct {
	at     int64
	values []float64
}

// reserve returns the place of the next so many numbers.
func (f *numberFile) reserve(count int) (at int64) {
	at = f.reserved
	f.reserved += int64(count)
	return at
}

// fill sets the numbers from a reserved place on.
func (f *numberFile) fill(at int64, values []float64) { f.blocks = append(f.blocks, block{at, values}) }

// create makes the file, unless it is there.
func (f *numberFile) create() (err error) {
	if f.file == nil {
		f.file, err = os.Create(f.path)
	}
	return err
}

// finish writes the blocks. A reply without numbers has no file.
func (f *numberFile) finish() error {
	if len(f.blocks) == 0 {
		return nil
	}
	if err := f.create(); err != nil {
		return err
	}
	const mostAtOnce = 1 << 14
	var bytes []byte
	for _, b := range f.blocks {
		offset := b.at * numberSize
		for part := range slices.Chunk(b.values, mostAtOnce) {
			bytes = slices.Grow(bytes[:0], len(part)*numberSize)[:len(part)*numberSize]
			for k, x := range part {
				putNumber(bytes[k*numberSize:], x)
			}
			if _, err := f.file.WriteAt(bytes, offset); err != nil {
				return err
			}
			offset += int64(len(bytes))
		}
	}
	return f.file.Close()
}

// discard removes what a failed request has written.
func (f *numberFile) discard() {
	if f.file != nil {
		f.file.Close()
		os.Remove(f.path)
	}
}

func putNumber(bytes []byte, x float64) {
	bits := math.Float64bits(x)
	if math.IsNaN(x) {
		bits = missingBits
	}
	binary.LittleEndian.PutUint64(bytes, bits)
}

// takeNumbers removes count numbers from the front of bytes.
func takeNumbers(bytes *[]byte, count int) ([]float64, error) {
	if count > len(*bytes)/numberSize {
		return nil, io.ErrUnexpectedEOF
	}
	values := make([]float64, count)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64((*bytes)[numberSize*i:]))
		if math.IsNaN(values[i]) {
			values[i] = math.NaN() // the graph gives meanings to other NaNs
		}
	}
	*bytes = (*bytes)[numberSize*count:]
	return values, nil
}
