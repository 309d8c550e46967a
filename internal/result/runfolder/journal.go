package runfolder

import (
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/gofrs/flock"

	"github.com/bmodel/bmodel/internal/system"
)

// A line of a journal is {"crc32":"0123abcd","group":N,"fit":...}. The checksum covers what follows it,
// and continues that of the run's description, so that another run's line does not pass.
const (
	linePrefix  = `{"crc32":"%08x",`
	prefixSize  = len(`{"crc32":"0123abcd",`)
	groupField  = `"group":`
	fitField    = `,"fit":`
	lineEnd     = "}\n"
	lockPostfix = ".lock"
)

func journalFile(s Shard) string {
	if s.Count == 0 {
		return "fits.jsonl"
	}
	return fmt.Sprintf("fits-%d-of-%d.jsonl", s.Index, s.Count)
}

func journalShard(name string) (s Shard, ok bool) {
	_, _ = fmt.Sscanf(name, "fits-%d-of-%d", &s.Index, &s.Count) // the comparison decides
	return s, name == journalFile(s) && s.Index <= s.Count && (s.Index > 0 || s == Shard{})
}

// A Journal holds a shard's results, a line for each group in the order in which they were finished.
// Only their places are in memory. Goroutines may share it.
type Journal struct {
	Folder *GroupFolder
	Shard  Shard
	// Damaged counts the whole lines that fail their checksums. Their groups count as not fitted.
	Damaged int

	mutex  sync.Mutex
	file   system.File
	lock   *flock.Flock
	places map[int]place
	end    int64
}

// A place is where the JSON of one fit lies.
type place struct {
	offset int64
	size   int
}

// OpenJournal opens a shard's journal, which is empty if it has no file yet. Restart empties it.
func (g *GroupFolder) OpenJournal(shard Shard, access Access) (*Journal, error) {
	j := &Journal{Folder: g, Shard: shard, places: map[int]place{}}
	if err := j.open(access); err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// ScratchJournal returns an empty journal that belongs to no folder, and lasts until it is closed.
func ScratchJournal(run GroupRun) (*Journal, error) {
	file, err := system.Scratch()
	return &Journal{Folder: &GroupFolder{GroupRun: run, Files: new(Folder)}, file: file, places: map[int]place{}}, err
}

func (j *Journal) open(access Access) (err error) {
	files, name := j.Folder.Files, journalFile(j.Shard)
	if access == Read {
		file, err := os.Open(files.path(name))
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err != nil {
			return err
		}
		j.file = file
		return j.scan(file)
	}
	j.lock, err = files.tryLock(name + lockPostfix)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(files.path(name), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	j.file = file
	if access != Restart {
		if err := j.scan(file); err != nil {
			return err
		}
	}
	return file.Truncate(j.end) // a killed process may have left part of a line
}

func (j *Journal) checksum(body string) string {
	return fmt.Sprintf(linePrefix, crc32.Update(j.Folder.Files.manifestChecksum, crc32.IEEETable, []byte(body)))
}

func (j *Journal) scan(file io.Reader) error {
	lines := bufio.NewReader(file)
	for {
		line, err := lines.ReadString('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if !j.note(line) {
			j.Damaged++
		}
	}
}

// note records the place of the line that follows those noted so far, and reports whether it is sound.
func (j *Journal) note(line string) bool {
	j.end += int64(len(line))
	if len(line) < prefixSize || line[:prefixSize] != j.checksum(line[prefixSize:]) {
		return false
	}
	digits, fit, _ := strings.Cut(strings.TrimPrefix(line[prefixSize:], groupField), fitField)
	number, err := strconv.Atoi(digits)
	if err != nil || number < 1 || number > j.Folder.Groups || !j.Shard.Has(number-1) || !strings.HasSuffix(fit, lineEnd) {
		return false
	}
	j.places[number-1] = place{j.end - int64(len(fit)), len(fit) - len(lineEnd)}
	return true
}

// Append saves a group's result, which is one line of JSON.
func (j *Journal) Append(group int, fit []byte) error {
	body := groupField + strconv.Itoa(group+1) + fitField + string(fit) + lineEnd
	line := j.checksum(body) + body
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if _, err := j.file.WriteAt([]byte(line), j.end); err != nil {
		return err
	}
	j.note(line)
	return nil
}

// Read returns a group's result, or nil if it has none.
func (j *Journal) Read(group int) ([]byte, error) {
	at, found := j.find(group)
	if !found {
		return nil, nil
	}
	fit := make([]byte, at.size)
	_, err := j.file.ReadAt(fit, at.offset)
	return fit, err
}

func (j *Journal) find(group int) (at place, found bool) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	at, found = j.places[group]
	return at, found
}

// Has reports whether a group has its result.
func (j *Journal) Has(group int) bool {
	_, found := j.find(group)
	return found
}

// Left is the number of the shard's groups that have no result.
func (j *Journal) Left() int {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return j.Shard.Size(j.Folder.Groups) - len(j.places)
}

// Sync waits until the results are on the disk.
func (j *Journal) Sync() error { return j.file.Sync() }

// Close releases the file and the lock.
func (j *Journal) Close() (err error) {
	if j.file != nil {
		err = j.file.Close()
	}
	if j.lock != nil {
		err = errors.Join(err, j.lock.Unlock())
	}
	return err
}

// checkIdle refuses to replace a run of which some journal is being written.
func (f *Folder) checkIdle(entries []fs.DirEntry) error {
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, lockPostfix) && isOurs(name) {
			lock, err := f.tryLock(name)
			if err != nil {
				return err
			}
			if err := lock.Unlock(); err != nil {
				return err
			}
		}
	}
	return nil
}
