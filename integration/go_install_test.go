package integration

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

const (
	module     = "github.com/rolegate/rolegate"
	repository = "https://" + module
)

// compile has no limit of its own on time, as a cold build cache takes minutes.
func compile(t *testing.T, dir string, env []string, program string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env = dir, environment(env)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, out)
	}
}

func TestGoInstallFromAGitURLGivesAGatewayThatWorks(t *testing.T) {
	t.Parallel()
	origin, bin := t.TempDir(), t.TempDir()
	// Git takes the module's address for the local one, and may use no network.
	env := []string{"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://" + origin + ".insteadOf", "GIT_CONFIG_VALUE_0=" + repository}
	git := func(args ...string) string {
		return succeed(t, "..", env, "git", append([]string{"--git-dir=" + origin, "--work-tree=.",
			"-c", "user.name=test", "-c", "user.email=test@example.org"}, args...)...)
	}
	succeed(t, origin, env, "git", "init", "--bare")
	git("add", "--all")
	git("commit", "--message", rand.Text()) // so that no other run has this version
	commit := git("rev-parse", "HEAD")[:12]

	// What go build ./... has compiled is reused only if its source is in the same place,
	// so this borrows the real module cache. It is also the only source of dependencies.
	cache := strings.TrimSpace(succeed(t, "", nil, "go", "env", "GOMODCACHE"))
	func() {
		defer borrow(t, cache, commit)()
		compile(t, bin, append(env, "GOBIN="+bin, "CGO_ENABLED=1", "GOSUMDB=off", "GONOPROXY="+module, "GOPROXY=file://"+cache+"/cache/download"),
			"go", "install", "-modcacherw", "-ldflags=-s -w",
			"-gcflags="+module+"/...=-N -l -dwarf=false", // Our own packages have moved, and compile faster so.
			module+"/cmd/gateway@"+commit)
	}()
	worksAlone(t, filepath.Join(bin, "gateway"), commit) // with its source gone
}

// borrow returns a function that takes this commit out of the module cache again.
// Runs on one machine take turns, as Go keeps one clone for the module.
func borrow(t *testing.T, cache, commit string) (restore func()) {
	t.Helper()
	lock, err := os.Open(cache)
	if err == nil {
		err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX)
	}
	if err != nil {
		t.Fatal(err)
	}
	return func() {
		defer lock.Close()
		for _, pattern := range []string{
			module + "@*-" + commit,
			"cache/download/" + module + "/@v/*-" + commit + ".*",
			"cache/download/" + module + "/@v/list",
			fmt.Sprintf("cache/vcs/%x*", sha256.Sum256([]byte("git3:"+repository))),
		} {
			paths, _ := filepath.Glob(filepath.Join(cache, pattern))
			for _, path := range paths {
				if err := os.RemoveAll(path); err != nil {
					t.Error(err)
				}
			}
		}
	}
}
