package proxy_test

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rolegate/rolegate/internal/testsite"
)

func TestRequestsAndRepliesPassUnchanged(t *testing.T) {
	eachProtocol(t, func(s *testsite.Site, start starter) {
		s.Handler = func(w http.ResponseWriter, r *http.Request) {
			w.Header()["Content-Type"] = nil
			w.Header()["X-Many"] = r.Header["X-Many"]
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader("<html>0123456789"))
		}
		_, anna := start()
		const uri = "/a+b/c%2Bd/%C3%A4/?x=1;y=2&z=%zz&&"
		reply := anna.Open("wiki", uri, "X-Many: 1", "X-Many: 2", "Authorization: Bearer t", "Cookie: app=1")
		seen := reply.Forwarded()
		expect(s.T, "the address", "https://"+seen.Host+seen.RequestURI, s.URL("wiki", uri))
		expect(s.T, "the headers", fmt.Sprint(seen.Header["Authorization"], seen.Header["Cookie"], reply.Header["X-Many"]), "[Bearer t] [app=1] [1 2]")
		expect(s.T, "a type that the backend left out", reply.Header.Get("Content-Type"), "")
		part := anna.Open("wiki", "/", "Range: bytes=8-10")
		expect(s.T, "a range", fmt.Sprint(part.Status, " ", part.Body), "206 234")
	})
}

func TestTrailersPassBothWaysWithoutIdentityHeaders(t *testing.T) {
	eachProtocol(t, func(s *testsite.Site, start starter) {
		s.Handler = func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Trailer", "X-Got")
			echoBody(w, r)
			w.Header().Set("X-Got", fmt.Sprint(r.Trailer))
			w.Header().Set(http.TrailerPrefix+"X-Unannounced", "late")
		}
		_, anna := start()
		r := anna.Request("POST", s.URL("wiki", "/"), "body")
		r.ContentLength, r.Trailer = -1, http.Header{"X-Sum": {"42"}, "Rolegate-Subject": {"ben"}}
		response, err := anna.Do(r)
		s.Must(err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		s.Must(err)
		expect(s.T, "the reply", fmt.Sprint(string(body), " ", response.Trailer), "body map[X-Got:[map[X-Sum:[42]]] X-Unannounced:[late]]")
	})
}

func TestEventsAndUploadsFlowWhileBothAreOpen(t *testing.T) {
	eachProtocol(t, func(s *testsite.Site, start starter) {
		s.Handler = func(w http.ResponseWriter, r *http.Request) {
			control := http.NewResponseController(w)
			_ = control.EnableFullDuplex()
			w.Header().Set("Content-Type", "text/event-stream")
			for lines := bufio.NewScanner(r.Body); lines.Scan(); _ = control.Flush() {
				fmt.Fprintln(w, "data:", lines.Text())
			}
		}
		_, anna := start()
		upload, feed := io.Pipe()
		go fmt.Fprintln(feed, 0)
		response, err := anna.Client.Post(s.URL("wiki", "/"), "text/plain", upload)
		s.Must(err)
		defer response.Body.Close()
		defer feed.Close()
		events := bufio.NewReader(response.Body)
		for i := range 3 {
			event, err := events.ReadString('\n')
			s.Must(err)
			expect(s.T, "the event", event, fmt.Sprintln("data:", i))
			fmt.Fprintln(feed, i+1)
		}
	})
}

func TestRedirectsAndCookiesOfABackendWorkUnderThePublicName(t *testing.T) {
	s := newSite(t)
	s.Handler = func(w http.ResponseWriter, r *http.Request) {
		w.Header()["Location"], w.Header()["Set-Cookie"] = r.Header["X-Location"], r.Header["X-Cookie"]
		if r.URL.Path == "/hints" {
			w.WriteHeader(http.StatusEarlyHints)
		}
	}
	s.Serve()
	anna := s.LoggedIn(s.Anna, "wiki")
	public := s.URL("wiki", "")
	for location, want := range map[string]string{
		s.Backend.URL + "/a%2Fb?c=d#e": public + "/a%2Fb?c=d#e", s.Backend.URL: public, "http://wiki.localhost/a": public + "/a",
		strings.Replace(public, "https", "http", 1) + "/a": public + "/a",
		"/a": "", "../a": "", "https://elsewhere.example/?to=" + s.Backend.URL: "", "http://127.0.0.1:1/": "",
	} {
		if want == "" {
			want = location
		}
		expect(t, location, anna.Open("wiki", "/", "X-Location: "+location).Header.Get("Location"), want)
	}

	ours := testsite.SessionCookie + "=mine; Secure; Path=/"
	reply := anna.Open("wiki", "/", "X-Cookie: a=1; Domain=127.0.0.1; HttpOnly", "X-Cookie: "+ours, "X-Cookie: ="+ours, "X-Cookie: b=2")
	expect(t, "the cookies", fmt.Sprintf("%q", reply.Header["Set-Cookie"]), `["a=1; HttpOnly" "b=2"]`)
	expect(t, "the cookies sent back", anna.Open("wiki", "/").Forwarded().Header.Get("Cookie"), "a=1; b=2")
	hints, _ := sendRaw(s, anna, "GET /hints", "X-Cookie: "+ours+"\r\nX-Cookie: c=3\r\n\r\n")
	expect(t, "early hints", fmt.Sprint(hints.Status, hints.Header["Set-Cookie"]), "103 [c=3]")
}

func TestABackendThatFailsGetsAClear502Or504(t *testing.T) {
	eachProtocol(t, func(s *testsite.Site, start starter) {
		s.AddRoute("host: wiki.localhost, path: /slow, object: wiki, timeouts: {response: 50ms}")
		s.Handler = func(w http.ResponseWriter, r *http.Request) {
			switch r.URL.Path {
			case "/slow":
				<-r.Context().Done()
			case "/switch":
				w.Header()["Connection"], w.Header()["Upgrade"] = []string{"Upgrade"}, []string{"h2c"}
				w.WriteHeader(http.StatusSwitchingProtocols)
			case "/half":
				_, _ = io.WriteString(w, "the first half")
				_ = http.NewResponseController(w).Flush()
				fallthrough
			case "/crash":
				panic(http.ErrAbortHandler)
			}
		}
		g, anna := start()
		problem := func(path string) string {
			reply := anna.Open("wiki", path)
			if strings.Contains(reply.Body, "127.0.0.1") {
				s.T.Errorf("the client learns the backend's address: %s", reply.Body)
			}
			if line := g.Log.Await(s.T, reply.Problem.RequestID); !strings.Contains(line, `"backend":"127.0.0.1:`) {
				s.T.Errorf("the log does not name the backend: %s", line)
			}
			return fmt.Sprint(reply.Status, " ", reply.Problem.Reason)
		}
		expect(s.T, "no answer", problem("/slow"), "504 backend-timeout")
		expect(s.T, "a crash", problem("/crash"), "502 backend-failed")
		expect(s.T, "an unasked switch", problem("/switch"), "502 backend-failed")

		response, err := anna.Client.Get(s.URL("wiki", "/half"))
		if err == nil {
			defer response.Body.Close()
			_, err = io.ReadAll(response.Body)
		}
		if err == nil {
			s.T.Error("half a reply looks like a whole one")
		}
		s.Backend.Close()
		expect(s.T, "no backend", problem("/"), "502 backend-unreachable")
	})
}
