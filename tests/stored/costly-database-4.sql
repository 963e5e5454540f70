BEGIN TRANSACTION;
CREATE TABLE blobs (
            owner TEXT NOT NULL,
            digest TEXT NOT NULL,
            written_at REAL NOT NULL,
            content BLOB NOT NULL,
            PRIMARY KEY (owner, digest)
        );
CREATE TABLE jobs (
            id INTEGER PRIMARY KEY,
            key TEXT NOT NULL UNIQUE,
            status TEXT NOT NULL,
            owner TEXT,
            claim TEXT,
            progress REAL NOT NULL DEFAULT 0,
            deaths INTEGER NOT NULL DEFAULT 0,
            updated_at REAL NOT NULL,
            result BLOB
        , started_at REAL NOT NULL DEFAULT 0, interrupted INTEGER NOT NULL DEFAULT 0);
CREATE TABLE requests (
            owner TEXT NOT NULL,
            key TEXT NOT NULL,
            task TEXT NOT NULL,
            status TEXT NOT NULL,
            revived INTEGER NOT NULL,
            asked_at REAL NOT NULL,
            message TEXT NOT NULL DEFAULT '',
            payload TEXT, turn INTEGER NOT NULL DEFAULT 0, yields_until REAL NOT NULL DEFAULT 0, polled_at REAL NOT NULL DEFAULT 0,
            PRIMARY KEY (owner, key)
        );
CREATE TABLE result_owners (
            owner TEXT NOT NULL,
            key TEXT NOT NULL,
            noted_at REAL NOT NULL,
            PRIMARY KEY (owner, key)
        );
INSERT INTO "result_owners" VALUES('sample','22cef1f78c3f490432cfb49efc5f576a0934b9d371dd474389861f81f848f016',1.79814698940702581402e+09);
CREATE TABLE results (
            key TEXT PRIMARY KEY,
            size INTEGER NOT NULL,
            used_at REAL NOT NULL,
            content BLOB NOT NULL
        );
INSERT INTO "results" VALUES('22cef1f78c3f490432cfb49efc5f576a0934b9d371dd474389861f81f848f016',297,1.79814698942486667632e+09,X'7801AD914D6BC3300C86FF8BCE6638B1DB7C5C07DB69A71D47198A63A7A6FE0871433B4AFEFBE4C0C60A398C31E383E095F448AF6E50964A9BC254B51246365C8A52994E36DAA89DD9557BE48D905DD38BAAE87B59495137F5BE30357D591B5EECA1BDC164D32941FB7683805E430B4F76D2C0C0E334D890330C7AEB3E4871710871F2E8B23C43CB1F388364078FD0160F7C61A0A29B3D1585D93906271BFAB52C259DA8E6A2ED703CAFB90C8CA528E72DEC1BFD7AA6F6DBEC013D610877C491A62C57B44247F1BFA01FE31CCEDBE8CE86E8EDBA35AD56F0FBC760CC4EECFEBAFD81BC8CBD76773778C63965C7541C6747EEFE38C290258B81D4E918335A30E8AD8756D0085BAEBEE0D5AEDE6D74F3787D1FE3454FD4AEC3446EFE1A75FAF262137F58964F27A1D064');
CREATE TABLE secrets (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE sessions (key TEXT PRIMARY KEY, ends_at REAL NOT NULL);
CREATE TABLE sign_in_failures (client TEXT NOT NULL, failed_at REAL NOT NULL);
CREATE TABLE studies (
            owner TEXT NOT NULL,
            name TEXT NOT NULL,
            revision INTEGER NOT NULL,
            saved_at REAL NOT NULL,
            summary TEXT NOT NULL,
            data TEXT,
            upload TEXT,
            snapshot BLOB NOT NULL,
            PRIMARY KEY (owner, name)
        );
INSERT INTO "studies" VALUES('sample','Costly',1798146989444784,1.79814698944478607175e+09,'3 risks, 2 models, no data',NULL,NULL,X'78019552CB6EDB400CFC158367C15012F4501D1BA03DE594631018B444AF88EC43D8471E30FCEF1DAA75DA0006D2EAC6E5688633E4914A6DD31B0D473AA41CB8D270D551D5EA8506FA266F294E9B3ACBC66BD0BA497133A652A9A3ACE5A9D0F070A4C8C1B0DF350BDE0367A771E5E3A01ECCE4938BC6EDADDD68E8B77D47455D60886DFB53474F1AA715588A14A05E44DD6CA358F75DE1BE82E5B284E30036B0CEBC6098EB55616433F13F0AB7A9453377C1C45E630ABA7A80BBABFEE3D7D162BEBE7CE2E511D46912FF21B81FDC8A991ED3D23C22C126CEC9396B294774F39C4CE1A6A349030D37A7BF82B9E3575DED5FA008FCBA5BD28B6470ECB920907FE4C756CE3EFF68C24069CE49A9BBB39103FB2240C822719238AE0A695F243F73D514E19532471C0BCC4B9D936D3A60337666D8F640DC6A2224E7E5F95734FDF6AB098D12396B02E43D6EBC8A8000375A382C5EA33B13D8FFA5EC8220AEE1F750590019B99ACC756F57573340563E40E1A075875E5D4B0C307145FEB179DF515B7C62285975FA09D7390104');
CREATE TABLE visits (owner TEXT PRIMARY KEY, seen_at REAL NOT NULL);
CREATE TABLE workspaces (
            owner TEXT NOT NULL,
            name TEXT NOT NULL DEFAULT '',
            revision INTEGER NOT NULL,
            saved_at REAL NOT NULL,
            document TEXT NOT NULL,
            PRIMARY KEY (owner, name)
        );
INSERT INTO "workspaces" VALUES('sample','',1798146989359349,1.79814698935952186576e+09,'{"snapshots":[{"study":{"format":1,"title":"Twenty years of two losses","risks":[{"name":"X","column":"X","kind":"losses","weight":1.0,"fit":{"family":"lognormal","method":"qq","options":{}}},{"name":"Y","column":"Y","kind":"losses","weight":1.0,"fit":{"family":"frechet","method":"qq","options":{}}}],"models":[],"suggest_models":true,"dependence":{"observations":"ranks","method":"mle","ties":"auto"},"levels":[0.95,0.99,0.995],"scenarios":1000000,"seed":1,"sampling":"auto","less_mean":false,"replicates":200,"stresses":[],"fit_tests":[],"data":{"source":"Cottin and Pfeifer (2014)","notes":[],"doubts":[],"columns":[{"name":"X","values":[0.468,9.951,0.866,6.731,1.421,2.04,2.967,1.2,0.426,1.946,0.676,1.184,0.96,1.972,1.549,0.819,0.063,1.28,0.824,0.227]},{"name":"Y","values":[0.966,2.679,0.897,2.249,0.956,1.141,1.707,1.008,1.065,1.162,0.918,1.336,0.933,1.077,1.041,0.899,0.71,1.118,0.894,0.837]}]}},"data":null},{"study":{"format":1,"title":"Beyond the limit on cost","risks":[{"name":"Fire","margin":{"family":"lognormal","mu":0,"sigma":1},"kind":"losses","weight":1.0},{"name":"Storm","margin":{"family":"gamma","shape":2,"scale":1},"kind":"losses","weight":1.0},{"name":"Count","margin":{"family":"binomial","n":1000000000000000,"p":0.5},"kind":"losses","weight":1.0}],"models":[{"name":"Gauss","copula":{"family":"gaussian","rho":0.3,"dim":3}},{"name":"Maxima","copula":{"family":"max_power","base":{"family":"gaussian","rho":0.3,"dim":3},"k":100000,"dim":3}}],"suggest_models":false,"dependence":{"observations":"ranks","method":"mle","ties":"auto"},"levels":[0.9],"scenarios":100000000,"seed":1,"sampling":"auto","less_mean":false,"replicates":200,"stresses":[],"fit_tests":[]},"data":null,"upload":null}],"join":{"files":[],"setup":{"source":"family","model":null,"taken":{},"family":"gumbel","set_by":"tau","tau":"0.5","typed":{},"levels":"95; 99; 99.5","seed":"1"}},"tab":null}');
CREATE INDEX results_by_use ON results (used_at, size);
CREATE INDEX requests_by_key ON requests (key, status);
CREATE INDEX requests_by_age ON requests (asked_at);
CREATE TRIGGER requests_own_results AFTER INSERT ON requests BEGIN
            INSERT OR REPLACE INTO result_owners VALUES (new.owner, new.key, new.asked_at);
        END;
CREATE INDEX requests_by_poll ON requests (status, polled_at);
COMMIT;
PRAGMA user_version = 4;
