// Signrate compares a gateway that signs for 32 clients, with its durable record,
// with the raw RSA-2048 rate of the SoftHSM token behind it.
package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/miekg/pkcs11"

	"github.com/rolegate/rolegate/bench/internal/rig"
	"github.com/rolegate/rolegate/internal/loopback"
)

const (
	clients = 32
	rounds  = 5
	span    = 2 * time.Second
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: signrate GATEWAY")
	}
	program := rig.Must(filepath.Abs(os.Args[1]))
	defer rig.EnterScratch()()
	s := writeSite()
	gateway := rig.Serve(program, "gateway.yaml")
	defer gateway.Stop()
	raw := rawSigners(s.hsm.Module)

	var buyers []*http.Client
	for _, card := range s.cards {
		buyers = append(buyers, loopback.Client(gateway.Address, s.ca.Certificate, &card))
	}
	var serial atomic.Int64
	for _, format := range []string{"jws", "cms", "xml", "pdf"} {
		address := fmt.Sprintf("https://shop.localhost:%d/%s", gateway.Address.Port, format)
		var rates [2][]float64
		for range rounds {
			rates[0] = append(rates[0], rate(func(i int) { order(buyers[i], address, serial.Add(1)) }))
			rates[1] = append(rates[1], rate(func(i int) { raw[i]() }))
		}
		rig.Report(format+": signatures a second, gateway / token", rates)
	}
}

func rate(sign func(client int)) float64 {
	var done atomic.Int64
	var all sync.WaitGroup
	start := time.Now()
	for i := range clients {
		all.Go(func() {
			for time.Since(start) < span {
				sign(i)
				done.Add(1)
			}
		})
	}
	all.Wait()
	return float64(done.Load()) / time.Since(start).Seconds()
}

func order(client *http.Client, address string, number int64) {
	mediaType, text := "application/json", `{"number": %d, "item": "Paper, A4", "amount": 180.50}`
	if strings.HasSuffix(address, "xml") {
		mediaType, text = "application/xml", `<order><number>%d</number><item>Paper, A4</item><amount>180.50</amount></order>`
	}
	request := rig.Must(http.NewRequest(http.MethodPost, address, strings.NewReader(fmt.Sprintf(text, number))))
	request.Header = http.Header{"Content-Type": {mediaType}, "Idempotency-Key": {fmt.Sprint(number)}}
	response, err := client.Do(request)
	rig.Check(err)
	defer response.Body.Close()
	body := rig.Must(io.ReadAll(response.Body))
	if response.StatusCode != http.StatusOK || response.Header.Get("Rolegate-Signed") != fmt.Sprintf("%x", sha256.Sum256(body)) {
		log.Panicf("%s: %s", response.Status, body)
	}
}

// rawSigners call the module directly, each on a session of its own.
func rawSigners(module string) (signers []func()) {
	p := pkcs11.New(module)
	rig.Check(p.Initialize())
	slot := rig.Must(p.GetSlotList(true))[0]
	first := rig.Must(p.OpenSession(slot, pkcs11.CKF_SERIAL_SESSION))
	rig.Check(p.Login(first, pkcs11.CKU_USER, pin))
	rig.Check(p.FindObjectsInit(first, []*pkcs11.Attribute{pkcs11.NewAttribute(pkcs11.CKA_CLASS, pkcs11.CKO_PRIVATE_KEY)}))
	keys, _, err := p.FindObjects(first, 1)
	rig.Check(err)
	digestInfo := make([]byte, 19+sha256.Size)
	for range clients {
		session := rig.Must(p.OpenSession(slot, pkcs11.CKF_SERIAL_SESSION))
		signers = append(signers, func() {
			rig.Check(p.SignInit(session, []*pkcs11.Mechanism{pkcs11.NewMechanism(pkcs11.CKM_RSA_PKCS, nil)}, keys[0]))
			rig.Must(p.Sign(session, digestInfo))
		})
	}
	return signers
}
