// Largecrl measures a CRL of 1,000,000 entries: its loading beside openssl verify,
// the memory that a gateway keeps, and what it adds to a login. It needs Linux.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/rolegate/rolegate/bench/internal/rig"
)

const rounds = 7

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: largecrl GATEWAY")
	}
	gateway := rig.Must(filepath.Abs(os.Args[1]))
	defer rig.EnterScratch()()
	ca := writeSite()
	for _, file := range []string{"large.pem", "large.der"} {
		compareLoading(gateway, file)
	}
	compareServing(gateway, ca)
}

// run returns the seconds and the peak megabytes of a program that must exit with a code.
func run(code int, args ...string) (seconds, megabytes float64) {
	cmd := exec.Command(args[0], args[1:]...)
	start := time.Now()
	if out, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != code {
		log.Panicf("%q: %v\n%s", args, err, out)
	}
	return time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

func compareLoading(gateway, file string) {
	ours := []string{gateway, "cert", "verify", "--anchors", "root.crt", "--crls", file}
	theirs := []string{"openssl", "verify", "-crl_check", "-CAfile", "root.crt", "-CRLfile", file}
	run(1, append(ours, "revoked.crt")...)
	run(2, append(theirs, "revoked.crt")...)
	var seconds, megabytes [2][]float64
	for range rounds {
		for i, args := range [][]string{ours, theirs} {
			s, m := run(0, append(args, "good.crt")...)
			seconds[i], megabytes[i] = append(seconds[i], s), append(megabytes[i], m)
		}
	}
	fmt.Printf("%s, %.0f MB\n", file, float64(rig.Must(os.Stat(file)).Size())/1e6)
	rig.Report("seconds, gateway / openssl", seconds)
	rig.Report("peak MB, gateway / openssl", megabytes)
}
