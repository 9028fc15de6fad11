"""Real mail and web servers, on loopback."""

import email
import email.policy
import json
import socket
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

import surveillance
from tests.support.exchange import DAYS
from tests.support.scheduler import Site

NIGHT = "2025-01-02 22:00"
pytestmark = [
    pytest.mark.filterwarnings("ignore:(Session.login_data|Requiring AUTH)"),
    pytest.mark.usefixtures("no_pdfs"),
]


class Mailbox(list):
    busy = ()
    farewell = "221 Bye"

    async def handle_QUIT(self, server, session, envelope):
        return self.farewell

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.busy:
            return "451 Try again later"
        if address.startswith("gone@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default)))
        return "250 OK"


@pytest.fixture
def mail_server(tmp_path, monkeypatch):
    """Starts a server, and returns the settings that reach it and what it received."""
    authority, tls, started = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SURVEILLANCE_SMTP_PASSWORD", "open sesame")

    def start(offers, security=None, trusted=True, password="open sesame", without=()):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        secured = {"starttls": {"tls_context": tls}, "tls": {"ssl_context": tls}, "nothing": {}}[offers]
        received = Mailbox()
        check = {
            "authenticator": lambda *given: AuthResult(success=given[-1].password == password.encode(), handled=False),
            "auth_exclude_mechanism": without,
        }
        started.append(
            Controller(received, "127.0.0.1", port, auth_required=True, auth_require_tls=False, **check, **secured)
        )
        started[-1].start()
        settings = (
            f'[notify.email]\nhost = "127.0.0.1"\nport = {port}\nsecurity = "{security or offers}"\nusername ='
            ' "robot"\n'
        )
        settings += 'sender = "robot@example.test"\nto = "staff@example.test"\nfirms = { MM = "desk@example.test" }\n'
        return settings + f'ca_file = "{tmp_path / "ca.pem"}"\n' * trusted, received

    yield start
    for server in started:
        server.stop()


@pytest.fixture
def web_server():
    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            server.received.append(
                (self.headers["Authorization"], json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            )
            self.send_response(server.answers.pop(0))
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        server.received, server.answers = [], []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def log_text(site):
    return str(surveillance.sql("from log", store=site.store))


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_staff_and_the_firm_each_get_their_own_mail_once(tmp_path, mail_server, security):
    settings, received = mail_server(security)
    site = Site(tmp_path, DAYS[:1], settings)
    site.at(NIGHT)
    site.at("2025-01-02 23:00")
    (firm_to, to_firm), (staff_to, to_staff) = received
    assert (firm_to, staff_to) == (["desk@example.test"], ["staff@example.test"])
    assert [part.get_filename() for part in to_firm.iter_attachments()] == ["notice-MM.html"]
    assert "MM: On track; 2,340 minutes left." in to_staff.get_content()
    assert "sesame" not in log_text(site)


def test_an_attachment_names_its_charset(tmp_path, mail_server):
    settings, received = mail_server("tls")
    Site(tmp_path, DAYS[:1], settings).at(NIGHT)
    assert [part.get_content_charset() for part in received[0][1].iter_attachments()] == ["utf-8"]


def test_a_refused_recipient_is_reported_and_the_others_get_one_copy(tmp_path, mail_server):
    settings, received = mail_server("tls")
    settings = settings.replace('"staff@example.test"', '["staff@example.test", "gone@example.test"]')
    site = Site(tmp_path, DAYS[:1], f"retry_minutes = 0\n{settings}")
    for _ in range(3):
        site.at(NIGHT)
        assert site.succeeded
    nightly, report = (message for recipients, message in received if recipients == ["staff@example.test"])
    assert nightly["Subject"].startswith("2025Q1 to 2025-01-02")
    assert report["Subject"] == "Mail to gone@example.test was refused"
    assert "550 No such user" in report.get_content()
    assert "refused for gone@example.test" in site.status()["last_jobs"]["email"]["message"]


def test_a_recipient_who_is_put_off_gets_the_mail_later_and_nobody_gets_it_twice(tmp_path, mail_server):
    settings, received = mail_server("tls")
    settings = settings.replace('"staff@example.test"', '["a@example.test", "b@example.test", "c@example.test"]')
    site = Site(tmp_path, DAYS[:1], f"retry_minutes = 0\n{settings}")
    received.busy = ("b@example.test", "c@example.test")
    site.at(NIGHT)
    assert "b@example.test (451 Try again later)" in site.status()["failures"][0]["error"]
    for received.busy in (("c@example.test",), (), ()):
        site.at(NIGHT)
    assert site.succeeded
    assert [recipients for recipients, _ in received] == [[f"{name}@example.test"] for name in ("desk", "a", "b", "c")]


def test_an_error_at_quit_does_not_send_a_delivered_mail_again(tmp_path, mail_server):
    settings, received = mail_server("tls")
    received.farewell = "421 Shutting down"
    site = Site(tmp_path, DAYS[:1], f"retry_minutes = 0\n{settings}")
    for _ in range(2):
        site.at(NIGHT)
        assert site.succeeded
    assert [recipients for recipients, _ in received] == [["desk@example.test"], ["staff@example.test"]]


def test_mail_that_nobody_got_is_a_failure(tmp_path, mail_server):
    settings, _ = mail_server("tls")
    site = Site(tmp_path, DAYS[:1], settings.replace("staff@", "gone@"))
    site.at(NIGHT)
    assert "refused every recipient: gone@example.test" in site.status()["failures"][0]["error"]


def test_a_password_need_not_be_ascii(tmp_path, mail_server, monkeypatch):
    settings, received = mail_server("starttls", password="sésame €")
    monkeypatch.setenv("SURVEILLANCE_SMTP_PASSWORD", "sésame €")
    Site(tmp_path, DAYS[:1], settings).at(NIGHT)
    assert len(received) == 2


def test_a_file_name_cannot_add_a_mail_header(tmp_path, mail_server):
    settings, received = mail_server("starttls")
    site = Site(tmp_path, DAYS[:1], settings)
    site.drop("x\nBcc: spy@example.test =?utf-8?q?=0ABcc:_b@example.test?=", "junk\n")
    site.at("2025-01-02 12:00")
    ((recipients, message),) = received
    assert (recipients, message["Bcc"]) == (["staff@example.test"], None)
    assert "x Bcc: spy@example.test" in message["Subject"]


@pytest.mark.parametrize(
    ("server", "password", "error"),
    [
        ({"offers": "nothing", "security": "starttls"}, "open sesame", "STARTTLS"),
        ({"offers": "tls", "trusted": False}, "open sesame", "CERTIFICATE"),
        ({"offers": "tls"}, "wrong", "535"),
        ({"offers": "tls"}, "wröng", "535"),
        ({"offers": "tls", "without": ["PLAIN"]}, "sésame", "only ASCII"),
    ],
)
def test_mail_is_never_sent_in_the_clear_or_to_an_untrusted_server(
    tmp_path, mail_server, monkeypatch, server, password, error
):
    settings, received = mail_server(**server)
    monkeypatch.setenv("SURVEILLANCE_SMTP_PASSWORD", password)
    site = Site(tmp_path, DAYS[:1], settings)
    assert (site.at(NIGHT), site.succeeded, received) == (["01-02"], False, [])
    assert error in site.status()["failures"][0]["error"]


def test_a_webhook_is_retried_and_does_not_follow_a_redirect(tmp_path, web_server, monkeypatch):
    monkeypatch.setenv("SURVEILLANCE_WEBHOOK_TOKEN", "token-secret")
    web_server.answers += [500, 302, 204]
    site = Site(
        tmp_path,
        DAYS[:1],
        f'retry_minutes = 0\n[notify.webhook]\nurl = "http://127.0.0.1:{web_server.server_port}/path-secret"',
    )
    outcomes = [(site.at(NIGHT), site.succeeded)[1] for _ in range(4)]
    assert (outcomes, len(web_server.received)) == ([False, False, True, True], 3)
    assert {(token, body["subject"]) for token, body in web_server.received} == {
        ("Bearer token-secret", "2025Q1 to 2025-01-02: 0 of 1 market makers are behind")
    }
    assert "secret" not in log_text(site).replace(str(tmp_path), "")
