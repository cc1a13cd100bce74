"""aiosmtpd on loopback, keeping each e-mail as a numbered file in the working folder."""
import asyncio, logging, os, ssl, sys
from aiosmtpd.smtp import SMTP, AuthResult

mode, login = sys.argv[1:]
logging.disable()


class Keeper:
    count = 0

    async def handle_RCPT(self, server, session, envelope, address, options):
        if os.path.exists("refusal"):
            with open("refusal") as f:
                return f.read()
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        with open("draft", "wb") as f:
            f.write(f"Envelope-To: {', '.join(envelope.rcpt_tos)}\r\n".encode() + envelope.original_content)
        self.count += 1
        os.rename("draft", f"{self.count:04}.eml")
        return "250 OK"


def check(server, session, envelope, mechanism, given):
    return AuthResult(success=given.login + b":" + given.password == login.encode(), handled=False)


async def main():
    tls = None
    if mode != "off":
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain("server.pem")
    keeper, loop = Keeper(), asyncio.get_running_loop()
    server = await loop.create_server(
        lambda: SMTP(keeper, hostname="localhost", tls_context=tls if mode == "starttls" else None, require_starttls=mode == "starttls",
                     authenticator=check, auth_required=bool(login), auth_require_tls=False),
        "127.0.0.1", 0, ssl=tls if mode == "implicit" else None)
    print(server.sockets[0].getsockname()[1], flush=True)
    await loop.run_in_executor(None, sys.stdin.read)  # until the test has gone


asyncio.run(main())
