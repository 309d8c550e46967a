package serve

import (
	"io"
	"math"
)

// A strip is cells whose trace lies in one stretch of the reply for each chain, a draw after a draw.
type strip struct {
	cells []source
	// The first chain's stretch is at start, and each other one chainStep further on.
	start, chainStep int64
}

// traces writes the draws of one call. Each chain encodes a leg of them, strip by strip, in a buffer that it uses again
// and again: fresh memory costs more than anything else that is done with a draw.
type traces struct {
	file       io.WriterAt
	strips     []strip
	draws, leg int
	buffers    [][]byte
	slots      []slot
}

// A slot takes a column of the row to a buffer: the leg's first draw to the byte at, and each other one step further on.
type slot struct{ column, at, step int }

func newTraces(file io.WriterAt, strips []strip, chains, draws int) *traces {
	width := 0
	for _, s := range strips {
		width += len(s.cells)
	}
	t := &traces{file: file, strips: strips, draws: draws, leg: cheapestLeg(len(strips), width, draws), slots: make([]slot, 0, width)}
	for range chains {
		t.buffers = append(t.buffers, make([]byte, t.leg*width*numberSize))
	}
	at := 0
	for _, s := range strips {
		step := len(s.cells) * numberSize
		for k, cell := range s.cells {
			t.place(cell, at+k*numberSize, step)
		}
		at += t.leg * step
	}
	return t
}

// cheapestLeg balances the writes, strips * draws / leg, against the size of a buffer, leg * width.
func cheapestLeg(strips, width, draws int) int {
	// A write costs about as much as the first use of this many numbers' memory. A buffer of the second size is cheap anyway.
	const writeCost, smallBuffer = 512, 15_000
	width = max(width, 1)
	leg := int(math.Sqrt(writeCost * float64(strips) * float64(draws) / float64(width)))
	return min(max(leg, smallBuffer/width, 1), draws)
}

// place gives a cell its slot, or if it is constant writes it once for all legs.
func (t *traces) place(cell source, at, step int) {
	if cell.column >= 0 {
		t.slots = append(t.slots, slot{cell.column, at, step})
		return
	}
	for _, buffer := range t.buffers {
		for draw := range t.leg {
			putNumber(buffer[at+draw*step:], cell.constant)
		}
	}
}

// keep takes a draw, and writes the leg that it completes.
func (t *traces) keep(chain, draw int, row []float64) error {
	buffer, within := t.buffers[chain], draw%t.leg
	for _, s := range t.slots {
		at := s.at + within*s.step
		putNumber(buffer[at:at+numberSize], row[s.column])
	}
	if within+1 < t.leg && draw+1 < t.draws {
		return nil
	}
	return t.write(chain, draw-within, within+1)
}

// write joins the strips that are neighbours in both the buffer and the file, as those of a short table are.
func (t *traces) write(chain, first, count int) error {
	var piece []byte
	var offset int64
	rest := t.buffers[chain]
	for _, s := range t.strips {
		size := len(s.cells) * numberSize
		at := (s.start+int64(chain)*s.chainStep)*numberSize + int64(first)*int64(size)
		if count == t.leg && len(piece) > 0 && at == offset+int64(len(piece)) {
			piece = piece[:len(piece)+count*size]
		} else {
			if _, err := t.file.WriteAt(piece, offset); err != nil {
				return err
			}
			piece, offset = rest[:count*size], at
		}
		rest = rest[t.leg*size:]
	}
	_, err := t.file.WriteAt(piece, offset)
	return err
}
