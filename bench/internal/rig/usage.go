package rig

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"strconv"
	"strings"
)

// Resident returns the gateway's memory now and at its peak, in MB of 1,000,000 bytes. It needs Linux.
func (g Gateway) Resident() (now, peak float64) {
	status := string(Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", g.Process.Pid))))
	return number(status, "VmRSS:") * 1024 / 1e6, number(status, "VmHWM:") * 1024 / 1e6
}

// Metrics scrapes the gateway's monitor once, and returns a way to look series up.
func (g Gateway) Metrics() func(name string) float64 {
	r := Must(http.NewRequest(http.MethodGet, "http://"+g.Monitor()+"/metrics", nil))
	r.Close = true
	r.Header.Set("Accept-Encoding", "identity") // The gateway would pool compressors of 0.8 MB, which look like growth.
	response, err := http.DefaultClient.Do(r)
	Check(err)
	defer response.Body.Close()
	text := string(Must(io.ReadAll(response.Body)))
	return func(name string) float64 { return number(text, name) }
}

func number(text, name string) float64 {
	for line := range strings.Lines(text) {
		if fields := strings.Fields(line); len(fields) > 1 && fields[0] == name {
			return Must(strconv.ParseFloat(fields[1], 64))
		}
	}
	log.Panicf("there is no %s in:\n%s", name, text)
	return 0
}
