import os
import warnings

from django.core.asgi import get_asgi_application

from faz_admin.checks import refuse_unsafe_start

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "faz_admin.settings")
# WhiteNoise hands over plain files, which Django then reads on a thread. That is fine for files this small.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

refuse_unsafe_start()
application = get_asgi_application()
