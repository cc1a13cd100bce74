package ca

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/rolegate/rolegate/internal/ca/record"
)

const (
	defaultCADays = 3650
	keyLabel      = "rolegate-ca"
)

// Plan describes a new CA.
type Plan struct {
	Dir     string
	Subject Subject
	URL     string
	Days    int       // 0 is ten years
	Key     *TokenKey // nil keeps a P-256 key in the folder
}

// Init makes a root CA in a new or empty folder. If it fails, it leaves no file and no key.
func Init(ctx context.Context, plan Plan, now func() time.Time) (err error) {
	template, err := plan.template(now())
	if err != nil {
		return err
	}
	address, ok := cleanURL(plan.URL)
	if plan.URL != "" && !ok {
		return BadInput("%q is not a plain http address; %s", plan.URL, urlHint)
	}
	f := &Folder{Dir: plan.Dir, now: now}
	abandon, err := f.claim()
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			abandon()
		}
	}()
	if plan.Key == nil {
		key, err := NewKeyFile(f.Path(keyFile))
		if err != nil {
			return err
		}
		return (&Authority{f, key}).found(ctx, template, newSettingsFile(keyFile, address))
	}
	editor, at, err := f.edit(*plan.Key)
	if err != nil {
		return err
	}
	defer editor.Close()
	key, uri, err := generate(editor, at, plan.Key.Type, keyLabel)
	if err != nil {
		return err
	}
	ref, err := plan.Key.seenFrom(plan.Dir, at, uri)
	if err == nil {
		err = (&Authority{f, key}).found(ctx, template, newSettingsFile(ref, address))
	}
	if err != nil {
		err = errors.Join(err, key.Destroy())
	}
	return err
}

func (p Plan) template(now time.Time) (*x509.Certificate, error) {
	subject, err := p.Subject.encode()
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		RawSubject: subject, IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign | x509.KeyUsageDigitalSignature,
	}
	return template, stamp(template, now, cmp.Or(p.Days, defaultCADays))
}

// claim makes the record's file, which only one of several processes can do.
func (f *Folder) claim() (abandon func(), err error) {
	taken := BadInput("%s is not empty, and nothing is overwritten; choose a new folder with --ca", f.Dir)
	entries, err := os.ReadDir(f.Dir)
	isNew := errors.Is(err, fs.ErrNotExist)
	switch {
	case len(entries) > 0:
		return nil, taken
	case err != nil && !isNew:
		return nil, BadInput("%w; choose a new folder with --ca", err)
	}
	if err := os.MkdirAll(f.Dir, 0o755); err != nil {
		return nil, err
	}
	if err := createFile(f.Path(recordFile), nil, 0o600); errors.Is(err, fs.ErrExist) {
		return nil, taken
	} else if err != nil {
		return nil, err
	}
	return func() {
		for _, name := range []string{SettingsFile, CertificateFile, CRLFile, keyFile, recordFile} {
			_ = os.Remove(f.Path(name))
		}
		if isNew {
			_ = os.Remove(f.Dir)
		}
	}, nil
}

// found signs the CA's own certificate and its first CRL, and fills the folder.
func (a *Authority) found(ctx context.Context, template *x509.Certificate, settings []byte) error {
	der, err := x509.CreateCertificate(rand.Reader, template, template, a.signer.Public(), a.signer)
	if err != nil {
		return fmt.Errorf("signing the CA's certificate: %w", err)
	}
	if a.Certificate, err = x509.ParseCertificate(der); err != nil {
		return err
	}
	if a.record, err = record.Create(ctx, a.Path(recordFile), a.Certificate); err != nil {
		return err
	}
	defer a.Close()
	if err := errors.Join(createFile(a.Path(CertificateFile), PEM(a.Certificate), 0o644), createFile(a.Path(SettingsFile), settings, 0o600)); err != nil {
		return err
	}
	if a.Settings, err = readSettings(a.Path(SettingsFile)); err != nil {
		return err
	}
	_, err = a.PublishCRL(ctx)
	return err
}
