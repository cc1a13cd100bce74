package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// succeed returns what a program prints, and ends the test if it fails.
func succeed(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	r := run(t, dir, env, program, args...)
	if r.code != 0 {
		t.Fatalf("%s %q exited %d:\n%s%s", program, args, r.code, r.stdout, r.stderr)
	}
	return r.stdout
}

func mentions(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

// worksAlone runs an installed gateway from an empty folder, with no other in its environment.
func worksAlone(t *testing.T, gateway, version string) {
	t.Helper()
	dir := t.TempDir()
	alone := func(args ...string) string {
		return succeed(t, dir, nil, "env", append([]string{"-i", "HOME=" + dir, "TMPDIR=" + dir, "PATH=/usr/bin:/bin", gateway}, args...)...)
	}
	mentions(t, alone("version"), version)
	mentions(t, alone("demo", "--once"), "PIN 111111", "200 OK", "403 Forbidden", `signature of "Buyer, Purchasing"`, "revoked")
	mentions(t, succeed(t, dir, nil, "go", "version", "-m", gateway), "x509negativeserial=1")
}

func TestThePackagesInstallAGatewayThatWorks(t *testing.T) {
	t.Parallel()
	dist := t.TempDir()
	// Without -trimpath, the build finds all that go build ./... has compiled.
	compile(t, "..", []string{"VERSION=v1.2.0-rc.1", "BUILD_FLAGS="}, "packaging/dist", dist)
	succeed(t, dist, nil, "sha256sum", "--check", "--strict", "SHA256SUMS")
	arch := strings.TrimSpace(succeed(t, dist, nil, "dpkg", "--print-architecture"))

	t.Run("deb", func(t *testing.T) {
		deb, root := filepath.Join(dist, "rolegate_1.2.0~rc.1_"+arch+".deb"), t.TempDir()
		sh := func(script string) string { return succeed(t, root, nil, "sh", "-ec", script) }
		// The root holds no other package, so the dependencies are compared with this machine's.
		depends := strings.TrimSpace(succeed(t, root, nil, "dpkg-deb", "--field", deb, "Depends"))
		succeed(t, root, nil, "dpkg-checkbuilddeps", "-I", "-d", depends, "-c", "", os.DevNull)
		sh("mkdir -p var/lib/dpkg")
		owners := filepath.Join(t.TempDir(), "owners")
		asRoot := func(args ...string) string {
			return succeed(t, root, []string{"PATH=" + os.Getenv("PATH") + ":/usr/sbin:/sbin"},
				"fakeroot", append([]string{"-i", owners, "-s", owners, "--"}, args...)...)
		}
		dpkg := func(args ...string) {
			asRoot(append([]string{"dpkg", "--root=" + root, "--log=" + os.DevNull, "--path-include=*",
				"--force-script-chrootless", "--force-depends"}, args...)...)
		}
		sh("touch " + owners)

		dpkg("--install", deb)
		worksAlone(t, filepath.Join(root, "usr/bin/gateway"), "v1.2.0-rc.1")
		hasItsExtras(t, root, "usr", "lib/systemd/system/rolegate.service")
		user := strings.Split(sh("grep ^rolegate: etc/passwd"), ":")
		mentions(t, asRoot("stat", "-c", "%n %a %u:%g", "etc/rolegate", "var/lib/rolegate"),
			"etc/rolegate 2750 0:"+user[3]+"\n", "var/lib/rolegate 700 "+user[2]+":"+user[3]+"\n")

		// The packaged configuration lacks only the site's names, certificates and policy.
		sh(`usr/bin/gateway init --dir starter && rm starter/gateway.yaml && cp -R starter/* etc/rolegate
			sed -i "s/example.org/localhost/; s,/var/lib,$PWD&," etc/rolegate/gateway.yaml
			usr/bin/gateway config check --config etc/rolegate/gateway.yaml
			echo records >var/lib/rolegate/kept`)
		dpkg("--install", deb)
		mentions(t, sh("cat etc/rolegate/gateway.yaml"), "host: gateway.localhost")
		dpkg("--purge", "rolegate")
		sh("test ! -e usr/bin/gateway && test -s var/lib/rolegate/kept && test -s etc/rolegate/server.key")
	})

	t.Run("tarball", func(t *testing.T) {
		root := t.TempDir()
		succeed(t, root, nil, "mkdir", "-p", "usr/local")
		succeed(t, root, nil, "tar", "-C", "usr/local", "--strip-components=1", "--no-overwrite-dir",
			"-xf", filepath.Join(dist, "rolegate-1.2.0-rc.1-linux-"+arch+".tar.gz"))
		mentions(t, succeed(t, root, nil, "usr/local/bin/gateway", "version"), "v1.2.0-rc.1")
		hasItsExtras(t, root, "usr/local", "usr/local/lib/systemd/system/rolegate.service")
	})
}

// hasItsExtras has systemd, man and bash read what was installed for them under root.
func hasItsExtras(t *testing.T, root, prefix, unit string) {
	t.Helper()
	prefix, unit = filepath.Join(root, prefix), filepath.Join(root, unit)
	// verify wants the programs that the unit runs, and the target that every service needs.
	succeed(t, root, nil, "sh", "-ec", `install -D /bin/sh bin/sh && echo '[Unit]' >"$0/sysinit.target"`, filepath.Dir(unit))
	if r := run(t, root, nil, "systemd-analyze", "verify", "--root="+root, "--man=no", unit); r != (result{}) {
		t.Errorf("systemd-analyze verify: %+v", r)
	}
	succeed(t, root, nil, "systemd-analyze", "security", "--offline=yes", "--threshold=20", "--root="+root, unit)

	mentions(t, succeed(t, root, []string{"MANPATH=" + prefix + "/share/man"}, "man", "gateway", "serve"), "--config", "Rolegate v1.2.0-rc.1")
	mentions(t, succeed(t, prefix, []string{"PATH=" + prefix + "/bin:" + os.Getenv("PATH")}, "bash", "-c", `
		. /usr/share/bash-completion/bash_completion && . share/bash-completion/completions/gateway
		COMP_WORDS=(gateway audit ver) COMP_CWORD=2 COMP_LINE='gateway audit ver' COMP_POINT=17
		__start_gateway && echo "${COMPREPLY[@]}"`), "verify")
	mentions(t, succeed(t, prefix, nil, "cat", "share/doc/rolegate/copyright"), "github.com/miekg/pkcs11", "Redistribution and use")
}
