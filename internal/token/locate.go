package token

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// ModuleVariable names the module to use when none is given, as it does for OpenSSL's engine.
const ModuleVariable = "PKCS11_MODULE_PATH"

// moduleFolders is where Debian, Fedora, Homebrew and OpenSC's installer put modules.
var moduleFolders = []string{
	"/usr/lib/softhsm", "/usr/lib/*-linux-gnu*/pkcs11", "/usr/lib/*-linux-gnu*/softhsm", "/usr/lib/*-linux-gnu*",
	"/usr/lib64/pkcs11", "/usr/lib64/softhsm", "/usr/lib64", "/usr/lib/pkcs11", "/usr/lib",
	"/usr/local/lib/pkcs11", "/usr/local/lib/softhsm", "/usr/local/lib",
	"/opt/homebrew/lib/pkcs11", "/opt/homebrew/lib/softhsm", "/opt/homebrew/lib", "/Library/OpenSC/lib",
}

// Locate finds an installed module by its module-name, which is its file name
// without "lib" and ".so" (RFC 7512, section 2.4).
func Locate(name string) (string, error) {
	if name == "" || strings.ContainsRune(name, '/') {
		return "", fmt.Errorf("module-name %q is not a name such as opensc-pkcs11; give a file as module-path", name)
	}
	for _, pattern := range moduleFolders {
		folders, _ := filepath.Glob(pattern) // fails only on a malformed pattern
		for _, folder := range folders {
			for _, file := range []string{name + ".so", "lib" + name + ".so", name + ".dylib", "lib" + name + ".dylib"} {
				path := filepath.Join(folder, file)
				if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
					return path, nil
				}
			}
		}
	}
	return "", fmt.Errorf("no PKCS#11 module named %q is installed in the usual places; give its file as module-path", name)
}

// Installed returns the OpenSC and SoftHSM modules that this machine has.
func Installed() []string {
	var paths []string
	for _, name := range []string{"opensc-pkcs11", "softhsm2"} {
		if path, err := Locate(name); err == nil {
			paths = append(paths, path)
		}
	}
	return paths
}
