"""A lending library in Django. Usage: library_django.py fill|use DATABASE_AS_JSON"""

import datetime as dt
import json
import sys
import uuid

import django
import pymysql
from django.conf import settings

pymysql.version_info = (2, 2, 1, "final", 0)  # Django checks it as if it were mysqlclient's
pymysql.install_as_MySQLdb()
settings.configure(USE_TZ=True, INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth"], DATABASES={"default": json.loads(sys.argv[2])})
django.setup()

from django.contrib.auth.models import User  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.db import IntegrityError, connection, models, transaction  # noqa: E402

DUE = dt.datetime(2025, 6, 7, 8, 9, tzinfo=dt.timezone.utc)
BARCODE = uuid.UUID(int=2**100 + 5)


class Volume(models.Model):
    barcode = models.UUIDField(primary_key=True)
    title = models.CharField(max_length=40, unique=True)
    onShelf = models.BooleanField(default=True)
    tags = models.JSONField(default=list)

    class Meta:
        app_label, db_table = "library", "Volume"


class Loan(models.Model):
    id = models.BigAutoField(primary_key=True)
    volume = models.ForeignKey(Volume, models.CASCADE)
    reader = models.ForeignKey(User, models.PROTECT)
    due = models.DateTimeField()
    pickup = models.TimeField()
    renewals = models.PositiveSmallIntegerField(default=0)

    class Meta:
        app_label = "library"


def fill():
    call_command("migrate", verbosity=0)
    with connection.schema_editor() as editor:
        editor.create_model(Volume)
        editor.create_model(Loan)
    volume = Volume.objects.create(barcode=BARCODE, title="Emma", onShelf=False, tags={"era": "regency"})
    Loan.objects.create(volume=volume, reader=User.objects.create(username="ida"), due=DUE, pickup=dt.time(16, 45))


def use():
    loan = Loan.objects.get(volume__barcode=BARCODE, volume__onShelf=False, volume__tags__era="regency")
    assert (loan.due, loan.pickup, loan.reader.is_staff) == (DUE, dt.time(16, 45), False)
    assert loan.volume.onShelf is False
    assert [Volume.objects.filter(**{lookup: "EMMA"}).count() for lookup in ("title", "title__contains", "title__icontains")] == [1, 0, 1]
    with transaction.atomic():
        assert Loan.objects.create(volume_id=uuid.UUID(int=1), reader=User.objects.create(username="max"), due=DUE, pickup=dt.time()).id == 2
        Volume.objects.create(barcode=uuid.UUID(int=1), title="Kim")
    try:
        Loan.objects.update(reader_id=99)
    except IntegrityError:
        call_command("migrate", "auth", "0004", verbosity=0)
        print("all is well")


{"fill": fill, "use": use}[sys.argv[1]]()
