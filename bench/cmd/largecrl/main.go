// Largecrl measures a CRL of 1,000,000 entries: its loading beside openssl verify,
// the memory that a gateway keeps, and what it adds to a login. It needs Linux.
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"time"
)

const rounds = 7

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: largecrl GATEWAY")
	}
	gateway := must(filepath.Abs(os.Args[1]))
	dir := must(os.MkdirTemp("", "largecrl-"))
	defer os.RemoveAll(dir) //nolint:errcheck // nobody is left to tell
	check(os.Chdir(dir))
	ca := writeSite()
	for _, file := range []string{"large.pem", "large.der"} {
		compareLoading(gateway, file)
	}
	compareServing(gateway, ca)
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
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
	fmt.Printf("%s, %.0f MB\n", file, float64(must(os.Stat(file)).Size())/1e6)
	report("seconds, gateway / openssl", seconds)
	report("peak MB, gateway / openssl", megabytes)
}

// report prints medians, and the spread of the rounds' ratios.
func report(what string, rounds [2][]float64) {
	var ratios []float64
	for i := range rounds[0] {
		ratios = append(ratios, rounds[0][i]/rounds[1][i])
	}
	fmt.Printf("  %s: %.4g / %.4g, ratio %.3f (%.3f to %.3f)\n", what, median(rounds[0]), median(rounds[1]), median(ratios), slices.Min(ratios), slices.Max(ratios))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
