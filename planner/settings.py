"""Django settings. All that differs between sites comes from the environment."""

import os
from datetime import timedelta
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from planner.broker import broker_url
from planner.secret_files import read_or_create_secret
from solvers.formats import MAX_FILE_BYTES
from solvers.kernels.caching import data_folder

DATA_DIR = data_folder()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)

# A wheel carries the templates and static files inside the package; a checkout has them beside it.
_PACKAGE = Path(__file__).parent
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

SECRET_KEY = os.environ.get("SHOPWRIGHT_SECRET_KEY") or read_or_create_secret(
    DATA_DIR / "secret-key"
)
DEBUG = False

SITE_URL = os.environ.get("SHOPWRIGHT_URL", "").rstrip("/")
TRUSTED_PROXIES = os.environ.get("SHOPWRIGHT_TRUSTED_PROXIES", "127.0.0.1")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *filter(None, [urlsplit(SITE_URL).hostname])]
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []
if SITE_URL.startswith("https:"):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^health/$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "planner.accounts",
    "planner.shops",
    "planner.runs",
    "planner.progress",
    "planner.board",
    "planner.questions",
    "planner.tuning",
    "planner.lab",
    "planner.maintenance",
    "planner.admin_site.Config",
    "axes",
    "ninja",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "planner.security.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "planner.accounts.sessions.renewing",
    "planner.accounts.languages.ReadersLocale",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "planner.vanishing.VanishedRows",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "planner.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "planner.runs.capacity.worker_status",
                "planner.accounts.languages.for_templates",
            ],
            "builtins": ["planner.shops.templatetags.shop_words"],
        },
    }
]

STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static", ("plotly", str(files("plotly") / "package_data"))]
WHITENOISE_USE_FINDERS = True

DATABASES = {"default": dj_database_url.config(default="sqlite://")}
if not os.environ.get("DATABASE_URL"):
    DATABASES["default"]["NAME"] = str(DATA_DIR / "shopwright.sqlite3")
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A transaction that takes its write lock at once waits its turn instead of failing halfway.
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL",
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = broker_url(os.environ.get("REDIS_URL"))
_SITE_PREFIX = sha256(SECRET_KEY.encode()).hexdigest()[:8]  # sites may share a Redis
CHANNEL_LAYERS = {
    "default": {
        # The default layer drops bursts, and its idle reads time out under redis-py 8.
        "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
        # A connection from before a restart of the broker is renewed, instead of failing once.
        "CONFIG": {
            "hosts": [{"address": REDIS_URL, "retry_on_error": [redis.ConnectionError]}],
            "prefix": _SITE_PREFIX,
        },
    }
}
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": _SITE_PREFIX,
        # One more try renews a connection from before a restart of the broker.
        "OPTIONS": {
            "socket_timeout": 0.5,
            "socket_connect_timeout": 0.5,
            "retry": Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        },
    }
}
CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://", 1)
CELERY_ACCEPT_CONTENT = ["json"]
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_DEFAULT_QUEUE = "cpu"
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "visibility_timeout": 60,  # a task that comes again only looks for work once more
    # Kombu would wait for a broker without end. Workers also find their work without it.
    "socket_timeout": 5,
    "socket_connect_timeout": 2,
    "max_retries": 0,
}
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
WORKER_QUEUES = os.environ.get("SHOPWRIGHT_QUEUES", "cpu,mpi,gpu").split(",")

DATA_UPLOAD_MAX_MEMORY_SIZE = MAX_FILE_BYTES
DATA_UPLOAD_MAX_NUMBER_FILES = 2001  # a collection's instances, and their table
DATA_UPLOAD_MAX_NUMBER_FIELDS = 30_000  # a long route or calendar is many small fields

LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "shops"
LOGOUT_REDIRECT_URL = "sign-in"
# Browsers share cookies between the ports of a host, so other local apps must not use these names.
SESSION_COOKIE_NAME = "shopwright_session"
CSRF_COOKIE_NAME = "shopwright_csrf"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
# By name and address together, so that nobody can lock a colleague, or a whole office, out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 6
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

TIME_ZONE = "UTC"
LANGUAGE_CODE = "en"
LANGUAGES = [
    ("en", "English"),
    ("de", "Deutsch"),
    ("es", "Español"),
    ("pl", "Polski"),
    ("zh-hans", "中文"),
]
LOCALE_PATHS = [_PACKAGE / "locale"]

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "filters": {"brief_503": {"()": "planner.logs.BriefUnavailability"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django.request": {"level": "ERROR", "filters": ["brief_503"]},
        "planner": {"level": os.environ.get("SHOPWRIGHT_LOG_LEVEL", "WARNING")},
    },
}
