package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/rolegate/rolegate/internal/store"
)

// Without room, nothing is recorded, and so nothing is allowed.
const noRoom, littleRoom = 16 << 20, 512 << 20

func (v *visit) checkDatabase(state, local string) {
	subject := state
	if store.IsURL(state) {
		subject = store.Name(state)
	} else {
		v.checkFolder(state)
	}
	if local != state {
		v.checkFolder(local)
	}
	c, err := store.Examine(v.ctx, state, v.now)
	switch {
	case err != nil && store.IsURL(state):
		v.add(Fault, "database", subject, err.Error(), "start PostgreSQL, and check the host, role, password and database in state")
	case err != nil:
		v.add(Fault, "database", subject, err.Error(), "run this as the gateway's user, with the gateway's version; if the file is damaged, restore a backup")
	case c.Damage != "":
		v.add(Fault, "database", subject, "is damaged: "+c.Damage, "stop the gateway, keep a copy of the folder, and restore a backup")
	case c.Standby:
		v.add(Fault, "database", subject, "is a standby, which takes no writes", "name the primary in state, or promote this one")
	case c.Unused:
		v.add(OK, "database", subject, "is empty; the first start fills it", "")
	case c.Behind:
		v.add(Warning, "database", subject, "has an older schema, which the next start migrates for good", "make a backup first")
	default:
		v.add(OK, "database", subject, "answers, and has this version's schema", "")
	}
	v.checkLead(c.Lead)
	v.cards, v.past = c.Cards, append(v.past, moment{c.Latest, "the last audit record was written"})
}

// checkFolder looks at a folder that the gateway writes to, or at the one in which it would make it.
func (v *visit) checkFolder(folder string) {
	dir := folder
	info, err := os.Stat(dir)
	for errors.Is(err, fs.ErrNotExist) && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
		info, err = os.Stat(dir)
	}
	if err == nil && !info.IsDir() {
		err = errors.New("it is a file")
	}
	var disk unix.Statfs_t
	if err == nil {
		if err = unix.Access(dir, unix.W_OK); err == nil {
			err = unix.Statfs(dir, &disk)
		}
	}
	if err != nil {
		v.add(Fault, "database", folder, fmt.Sprintf("%s cannot be written: %v", dir, err), "name a folder that the gateway's user owns, and run this as that user")
		return
	}
	v.checkRoom(folder, disk.Bavail*uint64(disk.Bsize))
	if db, err := os.Stat(filepath.Join(folder, "gateway.db")); err == nil && db.Mode()&0o006 != 0 && info.Mode()&0o001 != 0 {
		v.add(Fault, "database", folder, "any user can open gateway.db, which holds the gateway's secrets", "chmod 700 the folder, and 600 its files")
	}
}

func (v *visit) checkRoom(folder string, free uint64) {
	status := Warning
	if free < noRoom {
		status = Fault
	}
	if free < littleRoom {
		v.add(status, "database", folder, fmt.Sprintf("its disk has %d MiB left; once it is full, every request is refused", free>>20), "make room, or move the state")
	}
}
