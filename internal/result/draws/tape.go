package draws

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"slices"

	"github.com/bmodel/bmodel/internal/system"
)

const (
	// ValueSize is the bytes that one value takes: a little-endian IEEE 754 double.
	ValueSize = 8
	// A tape with a file writes in pieces that stay in the processor's cache.
	fileBuffer = 64 << 10
	// A tape without one moves to a temporary file beyond this size.
	memoryLimit = 32 << 20
)

// A Tape holds the draws of one chain, a row after a row, in bounded memory.
// The latest rows are in a buffer, and the earlier ones in a file.
type Tape struct {
	width, rows int
	buffer      []byte
	limit       int
	file        system.File
	written     int64
	checksum    uint32
}

// NewTape returns an empty tape that lasts until it is closed.
func NewTape(width int) *Tape { return &Tape{width: width, limit: memoryLimit} }

// FileTape returns the tape of a file whose first rows have this checksum. It takes over the file.
func FileTape(file *os.File, width, rows int, checksum uint32) *Tape {
	written := int64(rows) * int64(width) * ValueSize
	return &Tape{width: width, rows: rows, limit: fileBuffer, file: file, written: written, checksum: checksum}
}

// Len returns the number of rows.
func (t *Tape) Len() int { return t.rows }

// Expect makes room for a total number of rows, as far as the limit on memory allows.
func (t *Tape) Expect(rows int) {
	size := t.width * ValueSize
	room := min(int64(rows-t.rows)*int64(size), int64(t.limit+size-len(t.buffer)))
	t.buffer = slices.Grow(t.buffer, int(max(room, 0)))
}

// Append adds a row.
func (t *Tape) Append(row []float64) error {
	buffer := t.buffer
	for _, v := range row {
		buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
	}
	t.buffer = buffer
	t.rows++
	if len(buffer) < t.limit {
		return nil
	}
	_, err := t.Flush()
	return err
}

// Flush writes the buffer to the file, and returns the CRC-32 of all rows.
func (t *Tape) Flush() (checksum uint32, err error) {
	if t.file == nil {
		t.file, err = system.Scratch()
		if err != nil {
			return 0, fmt.Errorf("the draws are too many for memory, and there is no temporary file for them: %w", err)
		}
	}
	if _, err := t.file.WriteAt(t.buffer, t.written); err != nil {
		return 0, err
	}
	t.checksum = crc32.Update(t.checksum, crc32.IEEETable, t.buffer)
	t.written, t.buffer = t.written+int64(len(t.buffer)), t.buffer[:0]
	return t.checksum, nil
}

// Sync waits until the flushed rows are on the disk.
func (t *Tape) Sync() error { return t.file.Sync() }

// Close releases the file, without flushing.
func (t *Tape) Close() error {
	file := t.file
	t.file = nil
	if file == nil {
		return nil
	}
	return file.Close()
}

// ReadAt fills into with the values that start at a row and column, and run on into later rows.
func (t *Tape) ReadAt(into []float64, row, column int) error {
	offset := (int64(row)*int64(t.width) + int64(column)) * ValueSize
	var piece []byte
	for len(into) > 0 && offset < t.written {
		size := min(int64(len(into))*ValueSize, t.written-offset, fileBuffer)
		piece = slices.Grow(piece[:0], int(size))[:size]
		if _, err := t.file.ReadAt(piece, offset); err != nil {
			return fmt.Errorf("cannot read the draws back: %w", err)
		}
		decode(into[:size/ValueSize], piece)
		into, offset = into[size/ValueSize:], offset+size
	}
	if len(into) > 0 {
		decode(into, t.buffer[offset-t.written:])
	}
	return nil
}

func decode(into []float64, bytes []byte) {
	for i := range into {
		into[i] = math.Float64frombits(binary.LittleEndian.Uint64(bytes[i*ValueSize:]))
	}
}
