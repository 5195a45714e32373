package biz.netcentric.cq.tools.actool.configreader;

import biz.netcentric.cq.tools.actool.history.impl.PersistableInstallationLogger;
import biz.netcentric.cq.tools.actool.validators.ExternalGroupsInIsMemberOfValidator;
import biz.netcentric.cq.tools.actool.validators.impl.ObsoleteAuthorizablesValidatorImpl;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.jcr.Session;

/** Runs AC Tool's own reader and validators. It stands in AC Tool's package to set the fields that OSGi would. */
public final class AcToolReader {
    private AcToolReader() {}

    /** Reads the files in order, and throws what AC Tool throws. */
    public static void read(List<String> files, Session session) throws Exception {
        YamlConfigurationMerger merger = new YamlConfigurationMerger();
        merger.yamlMacroProcessor = new YamlMacroProcessorImpl();
        merger.obsoleteAuthorizablesValidator = new ObsoleteAuthorizablesValidatorImpl();
        merger.externalGroupsInIsMemberOfValidator = new ExternalGroupsInIsMemberOfValidator();
        merger.virtualGroupProcessor = new VirtualGroupProcessor();
        merger.testUserConfigsCreator = new TestUserConfigsCreator();
        Map<String, String> byName = new TreeMap<>();
        for (String file : files) {
            byName.put(byName.size() + ".yaml", file);
        }
        merger.getMergedConfigurations(byName, new PersistableInstallationLogger(), new YamlConfigReader(), session);
    }
}
