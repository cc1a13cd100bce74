// Package demo builds and serves a whole example site.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/rolegate/rolegate/internal/browser"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/origin"
	"github.com/rolegate/rolegate/internal/server"
)

// Options are the flags of gateway demo.
type Options struct {
	Dir, Listen   string
	Once, Browser bool
	Out           io.Writer
	Now           func() time.Time
}

// Demo is a site that is built and not yet served.
type Demo struct {
	opts      Options
	site      *site
	config    *config.Config
	hosts     origin.Site
	backend   *backend
	temporary string
}

// New builds the site, in a temporary folder unless one is named. The caller closes it.
func New(ctx context.Context, opts Options) (*Demo, error) {
	d := &Demo{opts: opts, backend: &backend{}}
	if err := d.prepare(ctx); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *Demo) prepare(ctx context.Context) (err error) {
	if d.opts.Browser {
		if _, err := browser.Find(); err != nil {
			return err
		}
	}
	if d.opts.Dir == "" {
		if d.temporary, err = os.MkdirTemp("", "rolegate-demo-"); err != nil {
			return err
		}
	}
	dir, err := filepath.Abs(cmp.Or(d.opts.Dir, d.temporary))
	if err != nil {
		return err
	}
	if d.site, err = openSite(ctx, dir, d.opts.Now); err != nil {
		return err
	}
	d.backend.root, d.backend.now = d.site.path("root.crt"), d.opts.Now
	if d.site.CA {
		if err := d.site.setScene(ctx, d.opts.Once); err != nil {
			return err
		}
	}
	if d.config, err = config.Load(d.site.path("gateway.yaml"), d.opts.Now()); err != nil {
		return err
	}
	if d.opts.Once {
		d.config.Listen = "127.0.0.1:0" // nobody needs to know the port
		if d.config.CA != nil {
			d.config.CA.Listen = d.config.Listen
		}
	}
	d.config.Listen = cmp.Or(d.opts.Listen, d.config.Listen)
	return nil
}

// Close removes a temporary folder.
func (d *Demo) Close() {
	if d.config != nil {
		d.config.Close()
	}
	if d.site != nil {
		d.site.close()
	}
	if d.temporary != "" {
		_ = os.RemoveAll(d.temporary)
	}
}

// Run serves until ctx ends, the walk is over or the browser is closed.
func (d *Demo) Run(ctx context.Context) error {
	log, err := os.OpenFile(d.site.path("gateway.log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	d.site.freeCAPort()
	gateway, err := server.Open(ctx, d.config, log, d.opts.Now)
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("%w\nchoose another address with --listen, or for the CA in gateway.yaml", err)
	} else if err != nil {
		return err
	}
	d.hosts = origin.Site{Port: gateway.Addr().Port, Host: d.config.Host, Login: d.config.LoginHost}
	service := &http.Server{Handler: d.backend.handler(d.hosts), ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = service.Serve(d.site.backend) }()
	defer service.Close()

	ctx, stop := context.WithCancel(ctx)
	stopped := make(chan error, 1)
	go func() {
		defer stop()
		stopped <- gateway.Run(ctx)
	}()
	d.printCards()
	switch {
	case d.opts.Once:
		err = d.walk(ctx, gateway.Addr())
	case d.opts.Browser:
		d.printGuide()
		err = d.browse(ctx)
	default:
		d.printGuide()
		<-ctx.Done()
	}
	stop()
	return errors.Join(err, <-stopped)
}

func (d *Demo) browse(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "rolegate-browser-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	profile, err := browser.New(browser.Options{
		Dir: dir, Root: d.site.path("root.crt"), Cards: d.site.browserCards, PKCS12: d.site.path("cards/anna.p12"),
		Origins: []string{d.hosts.URL(d.hosts.Login, ""), d.hosts.URL("api.localhost", "")},
	})
	if err != nil {
		return err
	}
	fmt.Fprintln(d.opts.Out, "Opening a browser with the card of anna. Closing it stops the demo too.")
	cmd := exec.CommandContext(ctx, profile.Program, append(profile.Args, d.hosts.URL(d.hosts.Host, "/"))...)
	cmd.Env = append(os.Environ(), profile.Env...)
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, 5*time.Second
	if out, err := cmd.CombinedOutput(); err != nil && ctx.Err() == nil {
		return fmt.Errorf("the browser failed: %w\n%s", err, out[max(len(out)-1000, 0):])
	}
	return nil
}
