//! Target frameworks, and what the SDK derives from them.

/// What a lone file targets when no SDK says otherwise. The embedded index describes it.
pub(super) const NEWEST: Framework = Framework { family: Family::Core, version: [10, 0, 0] };

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Family {
    NetFramework,
    Standard,
    Core,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Framework {
    pub family: Family,
    pub version: [u32; 3],
}

impl Framework {
    pub fn moniker(self) -> String {
        format!("net{}.{}", self.version[0], self.version[1])
    }

    pub fn defines(self) -> Vec<String> {
        let mut defines = vec!["NET".into(), "NETCOREAPP".into(), format!("NET{}_0", self.version[0])];
        defines.extend((5..=self.version[0]).map(|major| format!("NET{major}_0_OR_GREATER")));
        defines.extend(
            ["1_0", "1_1", "2_0", "2_1", "2_2", "3_0", "3_1"].map(|v| format!("NETCOREAPP{v}_OR_GREATER")),
        );
        defines
    }

    pub fn default_language(self) -> u16 {
        (self.version[0] as u16 + 4) * 10
    }
}
