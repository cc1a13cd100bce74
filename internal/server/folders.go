package server

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/rolegate/rolegate/internal/audit"
	"github.com/rolegate/rolegate/internal/config"
	"github.com/rolegate/rolegate/internal/store"
	"github.com/rolegate/rolegate/policy"
)

// folderPatience is how long a change may take to reach every node's policy folder.
const folderPatience = 30 * time.Second

// folders notices that the node which has loaded a policy folder last has other files than this one.
type folders struct {
	mu     sync.Mutex
	latest []string // digests
}

func (f *folders) hear(_ context.Context, digests []string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.latest = digests
	return nil
}

func (f *folders) differFrom(own string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.latest != nil && !slices.Contains(f.latest, own)
}

// compareFolders only warns: nobody can tell which folder is the right one.
func (s *Server) compareFolders(ctx context.Context) {
	var announced *policy.Policy
	var own string
	alike := s.now()
	for tick := time.Tick(pollInterval); s.config.Managed == config.ByFiles; {
		if p := s.rules.Load().Policy; p != announced {
			files, _ := json.Marshal(p.Charter().Files()) // strings cannot fail
			if own = audit.Digest(files); s.store.Announce(ctx, store.OfFolders, own) == nil {
				announced = p
			}
		}
		if now := s.now(); !s.folders.differFrom(own) {
			alike = now
		} else if now.Sub(alike) >= folderPatience {
			alike = now
			s.log.Warn("another node has loaded a policy folder that differs from this node's; make them the same")
		}
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
	}
}
