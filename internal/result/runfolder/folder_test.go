package runfolder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/bmodel/bmodel/internal/result/draws"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func create(dir string, force bool) (*Folder, error) {
	files := fstest.MapFS{"model": {Data: []byte("model {}")}}
	digest, _ := Digest(strings.NewReader("model {}"))
	return Create(dir, Manifest{
		Recipe: Recipe{Model: "../my model?.bm", Chains: 2, Thin: 1},
		Inputs: []Input{{Path: "../my model?.bm", SHA256: digest, Open: func() (fs.File, error) { return files.Open("model") }}},
		Layout: draws.Layout{Columns: []draws.Column{{Name: "a"}}, Monitored: 1},
	}, Status{Draws: 2}, force)
}

// finished returns the folder of a run whose draws are 1, 2 and 3, 4.
func finished(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new", "run")
	f, err := create(dir, false)
	must(t, err)
	for i := range 4 {
		must(t, f.Draws.Tapes[i/2].Append([]float64{float64(i + 1)}))
		must(t, f.Save(i/2, Checkpoint{Steps: i%2 + 1, State: []byte("a\nstate")}, false))
	}
	must(t, f.SetStatus(Status{Draws: 2, Finished: true, Warnings: []string{"beware \xff"}}, false))
	must(t, f.Close())
	return dir
}

func TestDrawsPastTheCheckpointAreDropped(t *testing.T) {
	dir := finished(t)
	f, err := Open(dir, Continue)
	must(t, err)
	must(t, f.Draws.Tapes[0].Append([]float64{9}))
	_, err = f.Draws.Tapes[0].Flush()
	must(t, errors.Join(err, f.Close()))
	for _, access := range []Access{Read, Continue} {
		f, err := Open(dir, access)
		must(t, err)
		got, err := f.Draws.Read([]int{0})
		must(t, errors.Join(err, f.Close()))
		if !cmp.Equal(got, [][]float64{{1, 2, 3, 4}}) || f.Draws.Tapes[0].Len() != 2 || string(f.Checkpoints[1].State) != "a\nstate" {
			t.Errorf("got %v and %+v", got, f.Checkpoints)
		}
	}
}

func TestDamageToAnyFileIsNamed(t *testing.T) {
	dir := finished(t)
	checked := 0
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || name == lockFile {
			return err
		}
		path := filepath.Join(dir, name)
		sound, err := os.ReadFile(path)
		must(t, err)
		flipped := slices.Clone(sound)
		flipped[len(sound)/2] ^= 1
		for _, content := range [][]byte{flipped, sound[:len(sound)/2], {}, nil} {
			must(t, os.Remove(path))
			if content != nil {
				must(t, os.WriteFile(path, content, 0o666))
			}
			_, err := Open(dir, Read)
			if damage, ok := errors.AsType[*DamageError](err); !ok || damage.File != name && name != statusFile {
				t.Errorf("%s as %q: got %v", name, content, err)
			}
		}
		checked++
		return os.WriteFile(path, sound, 0o666)
	}))
	if checked != 7 {
		t.Errorf("checked %d files", checked)
	}
}

func TestLaterFormatIsNotCalledDamage(t *testing.T) {
	dir := finished(t)
	must(t, os.WriteFile(filepath.Join(dir, manifestFile), []byte(`{"recipe": 5, "format_version": 99}`), 0o666))
	if _, err := Open(dir, Read); err == nil || !strings.Contains(err.Error(), "newer bmodel") {
		t.Errorf("got %v", err)
	}
}

func TestOneWriterAtATime(t *testing.T) {
	dir := finished(t)
	writer, err := Open(dir, Continue)
	must(t, err)
	defer writer.Close()
	_, resumeErr := Open(dir, Continue)
	_, forceErr := create(dir, true)
	for _, err := range []error{resumeErr, forceErr} {
		if err == nil || !strings.Contains(err.Error(), "in use") {
			t.Errorf("got %v", err)
		}
	}
	reader, err := Open(dir, Read)
	must(t, err)
	must(t, reader.Close())
}

func TestForceReplacesOnlyARun(t *testing.T) {
	taken := func(dir string, force bool) bool {
		f, err := create(dir, force)
		if err == nil {
			must(t, f.Close())
		}
		_, is := errors.AsType[*TakenError](err)
		return is
	}
	dir := finished(t)
	notes := filepath.Join(dir, "chain-1.notes")
	must(t, os.WriteFile(notes, nil, 0o666))
	if !taken(dir, false) || taken(dir, true) {
		t.Error("a run must be replaced with force, and only then")
	}
	if _, err := os.Stat(notes); err != nil {
		t.Error(err)
	}
	other := t.TempDir()
	must(t, os.Mkdir(filepath.Join(other, inputsFolder), 0o777))
	if !taken(other, true) || !taken(notes, true) {
		t.Error("force would remove the user's own files")
	}
}

func TestNoLocksIsOnlyAWarning(t *testing.T) {
	var f Folder
	must(t, f.judgeLock(false, syscall.ENOSYS))
	must(t, f.judgeLock(false, syscall.ENOLCK))
	if len(f.Warnings) != 1 || f.judgeLock(false, syscall.EIO) == nil {
		t.Errorf("the warnings are %q", f.Warnings)
	}
}
