//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// The cluster trusts anyone who can reach it, so it lives in a network namespace that has only loopback.
const clusterConfig = `ClusterName=test
SlurmctldHost=%[2]s(127.0.0.1)
SlurmUser=%[3]s
SlurmdUser=%[3]s
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MessageTimeout=60
MailProg=/bin/true
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
NodeName=node NodeHostname=%[2]s NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=node Default=YES State=UP
`

// isolated reports whether the test is in a network namespace of its own. If not, it runs the test in one.
func isolated(t *testing.T) bool {
	const marker = "BMODEL_TEST_ISOLATED"
	if os.Getenv(marker) != "" {
		return true
	}
	skip := t.Skipf
	if os.Getenv("BMODEL_TEST_SLURM") == "required" {
		skip = t.Fatalf
	} else if testing.Short() {
		skip("Slurm takes a while")
	}
	for _, program := range []string{"slurmctld", "slurmd", "sbatch", "unshare", "ip"} {
		if _, err := exec.LookPath(program); err != nil {
			skip("%s is not installed", program)
		}
	}
	if output, err := exec.Command("unshare", "-n", "true").CombinedOutput(); err != nil {
		skip("a network namespace needs root: %s", output)
	}
	cmd := exec.Command("unshare", "-n", os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), marker+"=1")
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return false
}

func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	output, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, output)
	}
	return strings.TrimSpace(string(output))
}

func waitUntil(t *testing.T, what string, done func() bool) {
	t.Helper()
	for began := time.Now(); !done(); time.Sleep(300 * time.Millisecond) {
		if time.Since(began) > 2*time.Minute {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func startCluster(t *testing.T) {
	dir := t.TempDir()
	host, err := os.Hostname()
	must(t, err)
	host, _, _ = strings.Cut(host, ".")
	me, err := user.Current()
	must(t, err)
	config := filepath.Join(dir, "slurm.conf")
	must(t, os.WriteFile(config, fmt.Appendf(nil, clusterConfig, dir, host, me.Username), 0o666))
	t.Setenv("SLURM_CONF", config)
	tool(t, "ip", "link", "set", "lo", "up")
	// Slurm resolves no IPv4 address, not even 127.0.0.1, unless the machine has some other one.
	tool(t, "ip", "address", "add", "127.0.0.2/8", "dev", "lo")
	for _, args := range [][]string{{"slurmctld", "-D"}, {"slurmd", "-D", "-N", "node"}} {
		var log strings.Builder
		daemon := exec.Command(args[0], args[1:]...)
		daemon.Stderr, daemon.WaitDelay, daemon.SysProcAttr = &log, time.Second, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		must(t, daemon.Start())
		t.Cleanup(func() {
			_, _ = daemon.Process.Kill(), daemon.Wait()
			t.Log(log.String())
		})
	}
	t.Cleanup(func() { _ = exec.Command("scancel", "--signal=KILL", "--full", "--user", me.Username).Run() })
	waitUntil(t, "the node is idle", func() bool {
		state, _ := exec.Command("sinfo", "--noheader", "--format=%T").Output()
		return string(state) == "idle\n"
	})
}

func TestSlurmArrayWithAKilledTaskEqualsTheLocalRun(t *testing.T) {
	if !isolated(t) {
		return
	}
	startCluster(t)
	root := filepath.Join(t.TempDir(), "it's \"$(echo a)\" `b` 100%j;\n#SBATCH")
	dir, index := filepath.Join(root, "fit"), filepath.Join(root, "rates.html")
	queued := func() string { return tool(t, "squeue", "--noheader", "--array", "--format=%i") }

	out, _ := exiting(t, 0, bySite("submit", "--out", dir, "--report", index, "--tasks", "3", "--sbatch=--hold")...)
	var array, merge string
	_, err := fmt.Sscanf(out, "Job %s fits 3 tasks of 3: 1-3.\nJob %s merges", &array, &merge)
	must(t, err)
	// The second task will stall at its second group, whose page is a pipe that nobody reads.
	stall := filepath.Join(dir, "group-pages", "5-lung-f.html")
	must(t, os.Mkdir(filepath.Dir(stall), 0o777))
	must(t, syscall.Mkfifo(stall, 0o666))
	tool(t, "scontrol", "release", array+","+merge)
	finished := func() []byte {
		text, _ := os.ReadFile(filepath.Join(dir, "fits-2-of-3.jsonl"))
		return text
	}
	waitUntil(t, "the second task has a result", func() bool { return len(finished()) > 0 })
	if _, messages := exiting(t, 1, "submit", "--again", dir); !strings.Contains(messages, "still in the queue") {
		t.Errorf("a run in the queue was not refused as such:\n%s", messages)
	}
	tool(t, "scancel", "--signal=KILL", "--full", array+"_2")
	waitUntil(t, "the first jobs end", func() bool { return queued() == "" })
	must(t, os.Remove(stall))
	log, err := os.ReadFile(filepath.Join(dir, "slurm-jobs", "merge-"+merge+".log"))
	must(t, err)
	if !strings.Contains(string(log), "is unfinished: it lacks 1 of its 2 groups") {
		t.Errorf("the merge did not refuse the killed task:\n%s", log)
	}

	out, _ = exiting(t, 0, "submit", "--again", dir, "--sbatch=--time=5")
	if !strings.Contains(out, "fits 1 task of 3: 2.") {
		t.Errorf("resubmitting gave:\n%s", out)
	}
	waitUntil(t, "the second jobs end", func() bool { return queued() == "" })
	if lines := strings.Count(string(finished()), "\n"); lines != 2 {
		t.Errorf("the killed task's two groups were fitted %d times", lines)
	}
	checkEqualsLocalRun(t, dir)
	for _, page := range []string{index, filepath.Join(root, "rates-groups", "5-lung-f.html")} {
		_, err := os.Stat(page)
		must(t, err)
	}
}
