package integration

import (
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/rolegate/rolegate/internal/testsite"
)

const largeBody = 512 << 20

// repeating never ends. Its length is odd, so that a lost or doubled buffer changes the sum.
type repeating struct {
	block [65521]byte
	at    int
}

func (r *repeating) Read(p []byte) (int, error) {
	n := copy(p, r.block[r.at:])
	r.at = (r.at + n) % len(r.block)
	return n, nil
}

func large() io.Reader {
	r := &repeating{}
	_, _ = rand.NewChaCha8([32]byte{}).Read(r.block[:])
	return io.LimitReader(r, largeBody)
}

func checksum(r io.Reader) string {
	sum := crc32.NewIEEE()
	n, err := io.Copy(sum, r)
	return fmt.Sprint(n, sum.Sum32(), err)
}

// peakMemory is in MiB.
func peakMemory(s *testsite.Site, p *process) (peak int) {
	s.T.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
	s.Must(err)
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(line, &peak)
	s.Must(err)
	return peak >> 10
}

func TestUploadsAndDownloadsPassWholeInConstantMemory(t *testing.T) {
	s := newSite(t)
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			_, _ = io.WriteString(w, checksum(r.Body))
		} else if r.URL.Path == "/large" {
			_, _ = io.Copy(w, large())
		}
	}
	gateway := serve(s, "GOGC=100") // The race detector multiplies the garbage that a small heap is otherwise allowed.
	want, before := checksum(large()), peakMemory(s, gateway)
	for _, major := range []int{1, 2} {
		anna := s.LoggedIn(s.Anna, "wiki").Speaking(major)
		anna.Timeout = 0
		up, err := anna.Client.Post(s.URL("wiki", "/"), "application/octet-stream", large())
		s.Must(err)
		uploaded, err := io.ReadAll(up.Body)
		s.Must(err)
		s.Must(up.Body.Close())
		down, err := anna.Client.Get(s.URL("wiki", "/large"))
		s.Must(err)
		if downloaded := checksum(down.Body); string(uploaded) != want || downloaded != want || down.ProtoMajor != major {
			t.Errorf("over %s: up %s, down %s, want %s", down.Proto, uploaded, downloaded, want)
		}
		s.Must(down.Body.Close())
	}
	grown := peakMemory(s, gateway) - before
	if t.Logf("the peak grew by %d MiB", grown); grown > largeBody>>20/4 {
		t.Error("that is not constant")
	}
}
