package token_test

import (
	"crypto"
	"math/rand/v2"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/pkcs11uri"
	"github.com/rolegate/rolegate/internal/softhsm"
	"github.com/rolegate/rolegate/internal/softhsm/faulty"
	"github.com/rolegate/rolegate/internal/token"
)

func TestAResetCostsOneLoginForEachTokenAndNoSignature(t *testing.T) {
	r := newRig(t, "a", "b")
	keys := []crypto.Signer{r.key("a", "one"), r.key("a", "two"), r.key("b", "one")}
	stubborn := func() { r.Inject(faulty.Stubborn); r.Restart() }
	for _, reset := range []func(){r.DropSessions, r.Restart, r.Restart, stubborn} {
		r.allSign(keys...)
		r.wantLogins(0)
		reset()
		r.allSign(keys...)
		r.wantLogins(2)
	}
}

func TestSigningResumesAfterAnAbsence(t *testing.T) {
	r := newRig(t, "a")
	one, two := r.key("a", "one"), r.key("a", "two")
	r.Inject(faulty.Away)
	r.noneSign(one, two)
	r.wantLogins(0)
	r.Lift(faulty.Away)
	r.resumes(one, two)
	r.allSign(one, two)
	r.wantLogins(1)
}

func TestAModuleThatOnlyFailsToSignIsRestarted(t *testing.T) {
	r := newRig(t, "a")
	key := r.key("a", "one")
	r.Inject(faulty.Removed)
	r.noneSign(key)
	r.Lift(faulty.Removed)
	r.resumes(key)
	if n := r.Logins() - r.counted; n < 1 || n > 4 {
		t.Errorf("%d logins for 96 failed signatures", n)
	}
}

// takeOut returns what puts the card back, which SoftHSM sees only at C_Initialize.
func (r *rig) takeOut(card string) (putBack func()) {
	drawer := must(softhsm.Create(r.t.TempDir()))
	r.check(r.store.CopyCard(card, drawer))
	r.check(r.store.RemoveCard(card))
	r.Restart()
	return func() { r.check(drawer.CopyCard(card, r.store)) }
}

func TestAModuleIsRestartedForOneTokenWhileAnotherGoesOnSigning(t *testing.T) {
	r := newRig(t, "a", "b")
	gone, stays := r.key("a", "one"), r.key("b", "one")
	putBack := r.takeOut("a")
	r.allSign(stays)
	r.noneSign(gone)
	r.allSign(stays)
	putBack()
	var back atomic.Bool
	var wg sync.WaitGroup
	wg.Go(func() {
		for ; !back.Load(); time.Sleep(time.Millisecond) {
			if err := r.sign(stays); err != nil {
				t.Error(err)
			}
		}
	})
	defer wg.Wait()
	defer back.Store(true)
	r.resumes(gone)
}

func TestATokenThatCouldNotLogInAgainIsSparedARestart(t *testing.T) {
	r := newRig(t, "a", "b")
	gone, stays := r.key("a", "one"), r.key("b", "one")
	r.takeOut("a")
	r.allSign(stays)
	r.SetMisses(2)
	r.noneSign(gone)
	r.allSign(stays)
	r.wantLogins(1)
}

func TestAnotherTokenWithTheSameLabelGetsNoPIN(t *testing.T) {
	r := newRig(t, "a")
	key := r.key("a", "one")
	r.takeOut("a")
	r.check(r.store.AddEmptyCard("a", pin))
	r.noneSign(key)
	r.until(key, "not back yet")
	r.wantLogins(0)
}

func TestAnotherKeyUnderTheSameNameIsNotUsed(t *testing.T) {
	r := newRig(t, "a")
	one, two := r.key("a", "one"), r.key("a", "two")
	r.generate("a", "one", token.P256)
	r.generate("a", "two", token.P256)
	r.counted = r.Logins()
	r.DropSessions()
	r.until(one, "no longer holds the key")
	r.wantLogins(0) // as the token showed this key without a PIN
	r.until(two, "no longer holds the key")
}

func TestAHandleThatHasGoneToAnotherKeyGivesNoSignature(t *testing.T) {
	r := newRig(t, "a")
	one, two := r.key("a", "one"), r.key("a", "two")
	r.allSign(one, two)
	token.SwapHandles(one, two)
	r.resumes(one, two)
}

func TestAPINThatIsRefusedInRecoveryIsSentOnceAndItsSuccessorIsRead(t *testing.T) {
	r := newRig(t, "a")
	one, two := r.key("a", "one"), r.key("a", "two")
	if out, err := exec.Command("pkcs11-tool", "--module", r.store.Module, "--token-label", "a", "--change-pin", "--pin", pin, "--new-pin", "new~PIN").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	r.Restart()
	r.noneSign(one, two)
	r.Restart()
	r.until(one, "not tried again")
	r.wantLogins(1)
	r.setPIN("new~PIN")
	r.resumes(one, two)
	r.wantLogins(1)
}

func TestAVagueRefusalInRecoveryIsARefusal(t *testing.T) {
	r := newRig(t, "a")
	key := r.key("a", "one")
	r.Inject(faulty.ChangedPIN)
	r.Inject(faulty.VagueRefusal)
	r.DropSessions()
	r.until(key, "not tried again")
	r.wantLogins(1)
}

func TestRecoveryWaitsRatherThanSpendTheLastTry(t *testing.T) {
	r := newRig(t, "a")
	key := r.key("a", "one")
	r.SetMisses(2)
	r.DropSessions()
	r.noneSign(key)
	r.until(key, "one PIN try is left")
	r.wantLogins(0)
	r.SetMisses(0)
	r.resumes(key)
}

func TestAPINPadIsNotAskedAgain(t *testing.T) {
	r := newRig(t, "a")
	r.generate("a", "one", token.P256)
	r.Inject(faulty.PINPad)
	key := r.open(token.Address{URI: pkcs11uri.URI{}, Module: r.Path})
	r.DropSessions()
	r.until(key, "start again")
	r.wantLogins(0)
}

func TestALoginThatTheTokenVanishedFromIsTriedAgain(t *testing.T) {
	r := newRig(t, "a")
	key := r.key("a", "one")
	interrupt := func() {
		r.Inject(faulty.AwayAtLogin)
		r.DropSessions()
		r.Lift(faulty.Away)
		for before := r.Logins(); r.Logins() == before; time.Sleep(5 * time.Millisecond) {
			r.until(key, "token")
		}
		r.Lift(faulty.AwayAtLogin)
		r.Lift(faulty.Away)
	}
	interrupt()
	interrupt()
	r.resumes(key)
	r.wantLogins(3)

	interrupt()
	r.SetMisses(1)
	r.until(key, "has cost a try")
	r.wantLogins(1)
	r.SetMisses(0)
	r.resumes(key)

	r.Inject(faulty.VagueRefusal)
	interrupt()
	r.resumes(key)
	r.wantLogins(3)
	interrupt()
	interrupt()
	r.until(key, "not tried again")
	r.wantLogins(2)
}

func TestATokenThatHangsFailsSignaturesAndComesBack(t *testing.T) {
	r := newRig(t, "a")
	key := r.key("a", "one")
	key.SetPatience(time.Second)
	r.Inject(faulty.Hang)
	r.noneSign(key)
	r.Lift(faulty.Hang)
	r.resumes(key)

	// These calls stay in the module while signing resumes.
	r.Inject(faulty.HangSigning)
	r.until(key, "gave no answer")
	r.Lift(faulty.HangSigning)
	r.resumes(key)
	r.Release()
	key.SetPatience(time.Minute)
}

func TestKeysSignRightlyOrNotAtAllThroughAStormOfFaults(t *testing.T) {
	r := newRig(t, "a", "b")
	keys := []crypto.Signer{r.key("a", "one"), r.key("a", "two"), r.key("b", "one")}
	var calm atomic.Bool
	var wg sync.WaitGroup
	for i := range 32 {
		wg.Go(func() {
			for ; !calm.Load(); time.Sleep(time.Millisecond) {
				_ = r.sign(keys[i%len(keys)])
			}
		})
	}
	faults := []func(){r.DropSessions, r.Restart, func() { r.Inject(faulty.Away) }, func() { r.Lift(faulty.Away) }, func() { r.Lift(faulty.Away) }}
	random := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		faults[random.IntN(len(faults))]()
		time.Sleep(time.Duration(random.IntN(40)) * time.Millisecond)
	}
	r.Lift(faulty.Away)
	calm.Store(true)
	wg.Wait()
	r.resumes(keys...)
	r.allSign(keys...)
}

func BenchmarkSignWith32Callers(b *testing.B) {
	for _, kind := range []token.KeyType{"rsa2048", token.P256} {
		r := newRig(b, "a")
		r.generate("a", "one", kind)
		at := r.address("a", "one")
		at.Module = r.store.Module
		key := r.open(at)
		for name, signer := range map[string]crypto.Signer{"bare": key.Bare(), "guarded": key} {
			b.Run(string(kind)+"/"+name, func(b *testing.B) {
				var next atomic.Int64
				var wg sync.WaitGroup
				for range 32 {
					wg.Go(func() {
						for next.Add(1) <= int64(b.N) {
							must(signer.Sign(nil, make([]byte, 32), crypto.SHA256))
						}
					})
				}
				wg.Wait()
			})
		}
		r.check(key.Close())
	}
}
