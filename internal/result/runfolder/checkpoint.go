package runfolder

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
)

// A Checkpoint is a chain at one moment. The zero value is a chain that has not begun.
type Checkpoint struct {
	// Draws counts the rows of the chain's file that are known to be whole, and Checksum is their CRC-32.
	Draws    int    `json:"draws"`
	Checksum uint32 `json:"draws_crc32"`
	// Segment counts the times that the chain had to warm up afresh, and Steps its steps since.
	Segment int `json:"segment"`
	Steps   int `json:"steps"`
	// Build names the only program that is sure to understand State.
	Build string `json:"build"`
	State []byte `json:"-"`
}

// checkpointRecord ties a checkpoint to its place, so that a file from elsewhere is noticed.
type checkpointRecord struct {
	Checkpoint
	Chain            int    `json:"chain"`
	ManifestChecksum uint32 `json:"run_crc32"`
}

// Save flushes a chain's draws and then records its checkpoint, whose Draws and Checksum it fills in.
// Different chains may be saved at once.
func (f *Folder) Save(chain int, checkpoint Checkpoint, durable bool) (err error) {
	tape := f.Draws.Tapes[chain]
	checkpoint.Draws = tape.Len()
	checkpoint.Checksum, err = tape.Flush()
	if err == nil && durable {
		err = tape.Sync()
	}
	if err != nil {
		return err
	}
	header, err := json.Marshal(checkpointRecord{checkpoint, chain + 1, f.manifestChecksum})
	if err != nil {
		return err
	}
	content := slices.Concat(header, []byte("\n"), checkpoint.State, make([]byte, crc32.Size))
	body := len(content) - crc32.Size
	binary.LittleEndian.PutUint32(content[body:], crc32.ChecksumIEEE(content[:body]))
	return f.replace(stateFile(chain), content, durable)
}

func (f *Folder) readCheckpoint(chain int) (Checkpoint, error) {
	name := stateFile(chain)
	content, err := os.ReadFile(f.path(name))
	if errors.Is(err, fs.ErrNotExist) && !f.Status.Finished {
		return Checkpoint{}, nil
	} else if err != nil {
		return Checkpoint{}, f.unreadable(name, err)
	}
	body := len(content) - crc32.Size
	if body < 0 || binary.LittleEndian.Uint32(content[body:]) != crc32.ChecksumIEEE(content[:body]) {
		return Checkpoint{}, f.damaged(name, "does not match its checksum")
	}
	header, state, _ := bytes.Cut(content[:body], []byte("\n"))
	var record checkpointRecord
	if json.Unmarshal(header, &record) != nil || record.Chain != chain+1 || record.ManifestChecksum != f.manifestChecksum ||
		min(record.Draws, record.Steps, record.Segment) < 0 {
		return Checkpoint{}, f.damaged(name, "belongs to another run or chain")
	}
	if f.Status.Finished && record.Draws < f.Status.Draws {
		return Checkpoint{}, f.damaged(name, "is older than the end of the run")
	}
	record.State = state
	return record.Checkpoint, nil
}
