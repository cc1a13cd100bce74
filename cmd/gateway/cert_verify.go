package main

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/rolegate/rolegate/certs"
)

// certVerdict is one line of cert verify.
type certVerdict struct {
	File   string       `json:"file"`
	Valid  bool         `json:"valid"`
	Reason certs.Reason `json:"reason"`
	Detail string       `json:"detail"`
	Names  []certs.Name `json:"names"`
}

func verifyFiles(cmd *cobra.Command, f certFlags, files []string) error {
	signal.Reset(os.Interrupt, syscall.SIGTERM) // There is nothing to clean up.
	if len(files) == 0 {
		return errors.New("name at least one certificate file")
	}
	at, err := time.Parse(time.DateOnly, f.at)
	if err != nil {
		if at, err = parseFrom(f.at); err != nil {
			return err
		}
	}
	o, err := f.options(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	if f.fetch {
		o.Fetch.Fetcher = certs.NewFetcher(certs.FetcherOptions{Tried: func(kind, address string, err error) {
			if err != nil {
				printLine(cmd.ErrOrStderr(), 0, "warning: fetching %s from %s: %v", kind, address, err)
			}
		}})
		defer o.Fetch.Fetcher.Close()
	}
	verifier, err := certs.NewVerifier(o)
	if err != nil {
		return err
	}
	refused, out := 0, cmd.OutOrStdout()
	for _, file := range files {
		v := verifyFile(verifier, file, at)
		if !v.Valid {
			refused++
		}
		switch {
		case f.asJSON:
			if err := policyEncoder(out).Encode(v); err != nil {
				return failure{err}
			}
		case v.Valid:
			printLine(out, 0, "%s: valid, %s", file, v.Names[0])
		default:
			printLine(out, 0, "%s: refused (%s): %s", file, v.Reason, v.Detail)
		}
	}
	if refused > 0 {
		return failure{fmt.Errorf("%d of %d refused", refused, len(files))}
	}
	return nil
}

func verifyFile(verifier *certs.Verifier, file string, at time.Time) certVerdict {
	v := certVerdict{File: file, Reason: "unreadable", Names: []certs.Name{}}
	if info, err := os.Stat(file); err == nil && info.IsDir() {
		v.Detail = "it is a folder: name the files in it"
		return v
	}
	chain, err := certs.ReadCertificates(file)
	if err != nil {
		if v.Detail = strings.TrimPrefix(err.Error(), file+": "); errors.Is(err, errors.ErrUnsupported) {
			v.Reason = "unsupported"
		}
		return v
	}
	leaves := leavesOf(chain)
	if len(leaves) > 1 {
		v.Detail = "it holds several holders' certificates: give each a file of its own"
		return v
	}
	chain = append(leaves, chain...)
	v.Names = certs.Names(chain[0])
	_, err = verifier.Verify(chain, at)
	if refusal, refused := errors.AsType[*certs.Error](err); refused {
		v.Reason, v.Detail = refusal.Reason, refusal.Error()
	} else {
		v.Valid, v.Reason = true, ""
	}
	return v
}

// leavesOf returns those that have issued none of the others, as bundles come in any order.
func leavesOf(bundle []*x509.Certificate) (leaves []*x509.Certificate) {
	for _, c := range bundle {
		issued := func(other *x509.Certificate) bool {
			return !other.Equal(c) && bytes.Equal(other.RawIssuer, c.RawSubject)
		}
		if !slices.ContainsFunc(bundle, issued) && !slices.ContainsFunc(leaves, c.Equal) {
			leaves = append(leaves, c)
		}
	}
	return leaves
}
